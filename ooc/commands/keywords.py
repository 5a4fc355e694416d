"""The keywords that several public functions share, described once for `help`."""

import inspect
import re
from collections.abc import Callable, Collection, Mapping
from typing import TypeVar

from ooc.errors import Refused
from ooc.units import quote

Function = TypeVar("Function", bound=Callable[..., object])

Let = Mapping[str, object]
"""The keyword `let`: for each class of sites or bonds that it names, a number or a polynomial in p."""

_OF_THE_PROBLEM = {
    "height": "The number of rows. By default it equals the width.",
    "all_heights": "Give a result for every height from 1 up to `height`.",
    "lattice": 'An `ooc.Lattice`, a name from `ooc.lattices()`, or a file. Steps may follow: "kagome:dual".',
    "bond": "Occupy the bonds at random, in place of the sites.",
    "sides": 'How left and right are joined: "free", "cylinder" or "helix".',
    "event": 'What is counted: "span" from top to bottom, or "wrap" round joined sides.',
    "let": (
        'Probabilities for classes of sites or bonds, such as `{"bonds": "0.8", "s0": "p/2"}`. Counts and\n'
        "exact values take only 0, 1 and p, and thresholds no value that falls as p rises."
    ),
    "dry_run": "Compute nothing, and return an `ooc.Forecast` of memory, disk and time.",
}

JOB_OPTIONS = {
    "memory": (
        'The most resident memory that the whole process may use: "512M", "4G", "50%" or a\n'
        "number of bytes. By default it is 80 % of what is available."
    ),
    "threads": "The threads that sweep. By default there is one for each CPU that the process may use.",
    "scratch": (
        'The folder for checkpoints, "./scratch" by default. A stopped job goes on from there\n'
        "when the same call is made again."
    ),
    "shards": "Go through the disk in at least so many shards, even if memory would do.",
    "max_disk": 'The most scratch space that the job may use, such as "100G".',
    "time_limit": 'Save the work and raise `ooc.Stopped` before this time has passed: "30m", or seconds.',
    "checkpoint_every": 'The time between two checkpoints, "5m" by default.',
    "output": "A file to write the result to. Its ending chooses the format.",
    "part": 'Compute one share of the sweeps, such as "2/8". The call without it joins the parts.',
    "scheduler": "A dask cluster to sweep on: its address, its scheduler file, or a `Client`.",
    "progress": "A function that is given an `ooc.Progress` several times a second.",
    "stop": "A `threading.Event`. Once it is set, the job saves its work and raises `ooc.Stopped`.",
}

_ARGS_SECTION = re.compile(r"^Args:(\n    .*)*", re.MULTILINE)


def without_range(let: Let | None) -> Let | None:
    """Return the `let` of a function that draws no curve, or refuse it if one of its values is a range."""
    for value in let.values() if isinstance(let, Mapping) else ():
        if isinstance(value, str) and ":" in value:
            raise Refused(
                f"{quote(value)} is a range, which only `ooc critical` takes; here --let needs one value"
            )
    return let


def documents_keywords(*, without: Collection[str] = ()) -> Callable[[Function], Function]:
    """Make a decorator that completes what `help` shows of a public function.

    The function's docstring has a section "Args:", which describes the arguments that are its own. The
    decorator adds the shared ones that the section leaves out. In the signature it spells out `**options`,
    but for the options in `without`, which the function refuses. The function itself is not wrapped.
    """

    def complete(function: Function) -> Function:
        signature = _spelled_out(inspect.signature(function), without)
        function.__signature__ = signature  # type: ignore[attr-defined]
        if function.__doc__:  # python -OO drops docstrings
            docstring = inspect.cleandoc(function.__doc__)
            function.__doc__ = _ARGS_SECTION.sub(lambda args: _completed(args[0], signature), docstring)
        return function

    return complete


def _spelled_out(signature: inspect.Signature, without: Collection[str]) -> inspect.Signature:
    """Name each job option in front of `**options`. The types go, as they would fill a screen."""
    parameters = []
    for parameter in signature.parameters.values():
        if parameter.kind is parameter.VAR_KEYWORD:
            options = [name for name in JOB_OPTIONS if name not in without]
            parameters += [inspect.Parameter(name, parameter.KEYWORD_ONLY, default=None) for name in options]
        parameters.append(parameter.replace(annotation=parameter.empty))
    return inspect.Signature(parameters)


def _completed(section: str, signature: inspect.Signature) -> str:
    """Add to the section "Args:" each shared keyword of the signature that it does not describe."""
    shared = _OF_THE_PROBLEM | JOB_OPTIONS
    for name in signature.parameters:
        if name in shared and f"\n    {name}:" not in section:
            description = shared[name].replace("\n", "\n        ")
            section += f"\n    {name}: {description}"
    return section
