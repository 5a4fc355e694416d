"""The steps that follow a lattice's name, as in `kagome:dual:supercell=2,3`."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

from ooc.errors import Refused
from ooc.lattice.nets.net import Net
from ooc.units import quote

JOINING = ("only", "neighbours", "cutoff")  # these drop the edges, and join the sites anew by distance

_WITHOUT_VALUES = ("dual", "medial", "matching", "covering", "primitive")
_EXAMPLES = {"only": "Mo,S", "neighbours": "1,2", "cutoff": "1.9", "supercell": "2,3"}


class LatticeStep(NamedTuple):
    """A step has a name and the values that were given to it, already parsed."""

    name: str
    values: tuple[Any, ...] = ()

    def __str__(self) -> str:
        return f"{self.name}={','.join(map(str, self.values))}" if self.values else self.name


def parse_step(text: str) -> LatticeStep:
    """Return the step that is written between two colons."""
    word, equals, rest = text.partition("=")
    name = word.strip().lower().replace("neighbors", "neighbours")
    if name in _WITHOUT_VALUES:
        if equals:
            raise Refused(f"the step :{name} takes no value")
        return LatticeStep(name)
    if name == "net":
        raise Refused("the step :net=NAME must come first, right after the file")
    if name not in _EXAMPLES:
        known = ", ".join([*_WITHOUT_VALUES, *(f"{name}=" for name in ("net", *_EXAMPLES))])
        raise Refused(f"there is no step {quote(word)} for a lattice; there are {known}")
    if not (values := _values(name, [value.strip() for value in rest.split(",")])):
        raise Refused(f"cannot read the step {quote(text)}; write it like :{name}={_EXAMPLES[name]}")
    return LatticeStep(name, values)


def after_step(net: Net, step: LatticeStep) -> Net:
    """Return the net that a step makes, under a name that tells of the step."""
    made = _joined(net, step) if step.name in JOINING else _derived(net, step)
    if step.name == "primitive":  # the same lattice keeps its name
        return made
    return replace(made, name=f"{net.name or 'custom'}:{step}")


def _values(name: str, words: list[str]) -> tuple[Any, ...] | None:
    if name == "only":
        return tuple(words) if all(words) else None
    if name == "cutoff":
        is_number = len(words) == 1 and re.fullmatch(
            r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?", words[0]
        )
        return (float(words[0]),) if is_number else None
    if not all(re.fullmatch(r"[1-9][0-9]{0,8}", word) for word in words):
        return None
    return None if name == "supercell" and len(words) > 2 else tuple(map(int, words))


def _joined(net: Net, step: LatticeStep) -> Net:
    from ooc.lattice.nets import joining

    if step.name == "only":
        return joining.only_species(net, step.values)
    if step.name == "neighbours":
        return joining.with_shells(net, step.values)
    return joining.with_cutoff(net, *step.values)


def _derived(net: Net, step: LatticeStep) -> Net:
    from ooc.lattice.nets import operations
    from ooc.lattice.nets.primitive import check_net, primitive

    if step.name == "supercell":  # one number serves for both directions
        return operations.supercell(net, across=step.values[0], down=step.values[-1])
    check_net(net)
    operation = {
        "dual": operations.dual,
        "medial": operations.medial,
        "matching": operations.matching,
        "covering": operations.covering,
        "primitive": primitive,
    }
    return operation[step.name](net)
