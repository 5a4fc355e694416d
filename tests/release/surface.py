"""Prints the public surface of whichever ooc is installed, one fact a line. Run it in an empty folder."""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
from pathlib import Path

import ooc
from ooc import reference
from ooc.cli.main import _parser, main

COMMANDS = [
    "probability 3 -p 0.5",
    "probability 3 -p 0.5 --dry-run",
    "polynomial 3 --output f.json",
    "polynomial 3 --part 1/2",
    "probability --from f.json -p 0.5",
    "verify f.json --recompute",
    "status",
    "clean",
    "threshold 2-9 --output table.csv",
    "extrapolate table.csv",
    "exponents table.csv",
    "signatures 4",
    # Since the second release.
    "probability 3 -p 1/2 --exact",
    "probability 2 -p 0.5 --lattice own.toml --bond --sides cylinder --event wrap",
    "polynomial 2 --totals",
    "polynomial 2 --formula sympy",
    "polynomial 2 --lattice own.toml --output own.json",
    "verify own.json",
    "threshold 3 --estimator p_mean",
    "threshold 1-7 --estimator p_pol --output p_pol.csv",
    "extrapolate p_pol.csv",
    "critical --up-to 7",
    "critical --up-to 7 --dry-run",
    "signatures 3 --lattice honeycomb",
    "lattices",
]
OWN_LATTICE = "sites = 1\nedges = [[[0, 0, 0], [0, 1, 0]], [[0, 0, 0], [0, 1, 1]], [[0, 0, 0], [0, 0, 1]]]\n"


def parameters(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind == parameter.VAR_KEYWORD:
            yield f"{name} takes further keywords"
        elif parameter.kind == parameter.VAR_POSITIONAL:
            yield f"{name} takes further arguments"
        else:
            yield f"{name} takes {parameter.name}"
            if parameter.kind != parameter.KEYWORD_ONLY:
                yield f"{name} takes {parameter.name} in place {place}"
            if parameter.default is parameter.empty:
                yield f"{name} requires {parameter.name}"


def describe(name, thing):
    yield f"{name} exists"
    if (
        inspect.isfunction(inspect.unwrap(thing))
        or inspect.ismethod(thing)
        or (inspect.isclass(thing) and dataclasses.is_dataclass(thing))
    ):
        yield from parameters(name, thing)
    if inspect.isclass(thing):
        yield from (f"{name} is a {base.__name__}" for base in thing.__mro__[1:-1])
        yield from (f"{name} has {field}" for field in getattr(thing, "__annotations__", ()))
        inherited = {*dir(dict), *dir(Exception)}
        for member in (member for member in dir(thing) if member[0] != "_" and member not in inherited):
            yield from describe(f"{name}.{member}", getattr(thing, member))


def keys(prefix, document):
    if isinstance(document, list):
        for item in document:
            yield from keys(f"{prefix}[]", item)
    elif isinstance(document, dict):
        for key, value in document.items():
            yield from keys(f"{prefix}.{key}", value)
    elif document is not None:
        yield f"{prefix} is {'number' if type(document) in (int, float) else type(document).__name__}"
    yield f"{prefix} exists"


def facts():
    for name in ooc.__all__:
        yield from describe(f"ooc.{name}", getattr(ooc, name))
    for name, thing in vars(reference).items():
        if name[0] != "_" and getattr(thing, "__module__", "").startswith("ooc.reference"):
            yield from describe(f"ooc.reference.{name}", thing)
    [commands] = [action for action in _parser()._actions if isinstance(action, argparse._SubParsersAction)]
    for command, parser in commands.choices.items():
        for action in parser._actions:
            for flag in action.option_strings:
                yield f"ooc {command} {flag} is {'a switch' if action.nargs == 0 else 'an option'}"
            yield from (f"ooc {command} accepts {choice}" for choice in action.choices or ())
    Path("own.toml").write_text(OWN_LATTICE)
    for command in COMMANDS:
        with contextlib.redirect_stdout(io.StringIO()) as output:
            assert main([*command.split(), "--json"]) == 0, command
        yield from keys(f"ooc {command}: json", json.loads(output.getvalue()))


if __name__ == "__main__":
    print(*sorted(set(facts())), sep="\n")
