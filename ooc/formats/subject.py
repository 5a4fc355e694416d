"""How a result says what it is for: the lattice, sites or bonds, the sides, the event and its `let`.

A lattice without a reserved name comes with its cell, so that the result does not depend on the lattice file.
"""

import json
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from ooc.errors import Refused
from ooc.formats.lattices.loading import LatticeLike, embedded_model, load_model, load_net
from ooc.formats.lattices.saved_let import let_word
from ooc.lattice.cells import catalogue
from ooc.lattice.model import Model, let_of
from ooc.lattice.nets.net import Net
from ooc.units import quote

KEYS = ("lattice", "bond", "sides", "event", "let", "cell")

_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


class ModelFlags(NamedTuple):
    """The flags that describe a problem. Each is None if it was not given."""

    lattice: LatticeLike | None = None
    bond: bool | None = None
    sides: str | None = None
    event: str | None = None
    let: Mapping[str, object] | None = None

    def given(self) -> dict[str, Any]:
        """Return the flags that were given, as keywords."""
        return {name: value for name, value in self._asdict().items() if value is not None}

    def model(self) -> Model:
        """Load the problem, with defaults for the flags that were not given."""
        return load_model(**self.given())

    def check(self, model: Model, place: object) -> None:
        """Refuse flags that contradict what a file says."""
        wrong = [name for name in KEYS[1:4] if getattr(self, name) not in (None, getattr(model, name))]
        net = Net(model.cell) if self.lattice is None else load_net(self.lattice)
        if net.cell != model.cell:
            wrong.insert(0, "lattice")
        elif self.let is not None:
            from ooc.lattice.let import with_let

            if with_let(replace(model, occupations=None), net, self.let) != model:
                wrong.append("let")
        if wrong:
            raise Refused(f"{place} is for {in_words(model)}, and --{wrong[0]} contradicts that")


NO_FLAGS = ModelFlags()


def in_words(model: Model) -> str:
    """Describe the problem for a message."""
    sides = "with free sides" if model.sides == "free" else f"on a {model.sides}"
    kind = "bonds" if model.bond else "sites"
    flags = "".join(f" --let {name}={value}" for name, value in let_of(model).items())
    problem = f"{kind} of the {model.name} lattice that {model.event} {sides}"
    return f"{problem}, with{flags}" if flags else problem


def json_fields(model: Model) -> dict[str, Any]:
    """Return the keys by which JSON names the problem. Only a reserved name goes without its cell."""
    name = catalogue.name_of(model.cell, model.name)
    fields: dict[str, Any] = {"lattice": name, "bond": model.bond, "sides": model.sides, "event": model.event}
    if let := let_of(model):
        fields["let"] = let
    return fields if name in catalogue.ALIASES else fields | {"cell": model.to_json()["cell"]}


def json_opening(model: Model, width: int) -> str:
    """Return a JSON document up to the first of its results."""
    return json.dumps({"format": 1, "width": width, **json_fields(model)})[:-1] + ', "results": ['


def words(model: Model) -> dict[str, str]:
    """Return the words that name the problem in text and CSV. To say nothing means the square plane."""
    if model.is_default:
        return {}
    said = json_fields(model) | {"bond": str(model.bond).lower()}
    if "let" in said:
        said["let"] = let_word(let_of(model))
    if "cell" in said:
        edges = (":".join(map(str, (*one, *other))) for one, other in model.cell.edges)
        said["cell"] = "/".join([str(model.cell.sites), *edges])
    return said


def remark(model: Model) -> str:
    """Return the words on one line, each as key=value."""
    return " ".join(f"{key}={word}" for key, word in words(model).items())


def comment_line(model: Model) -> str:
    """Return the comment that opens a text file, which is empty for the square plane."""
    return "" if model.is_default else f"# {remark(model)}\n"


class CsvEnds:
    """The last columns of a CSV file name the problem. A cell is long, so only the first row has it."""

    def __init__(self, model: Model) -> None:
        said = words(model)
        self.heading = "".join(f",{key}" for key in said) + "\n"
        self._next = "".join(f",{word}" for word in said.values()) + "\n"
        self._later = "".join("," if key == "cell" else f",{word}" for key, word in said.items()) + "\n"

    def row(self) -> str:
        """Return the end of the next row."""
        end = self._next
        self._next = self._later
        return end


def model_in(said: Mapping[str, str], place: str, *, any_cell: bool = False) -> Model:
    """Return the problem that these `words` name. A name in a file is never taken for a path.

    With `any_cell`, the cell may be too large to be swept as it is.
    """
    name = said.get("lattice", "" if "cell" in said else "square")
    bond = said.get("bond", "false")
    fields: dict[str, Any] = {key: said[key].lower() for key in ("sides", "event", "let") if key in said}
    fields["bond"] = _TRUTHS.get(bond.lower(), bond)
    if "cell" in said:
        if not re.fullmatch(r"\d+(/-?\d+(:-?\d+){5})+", said["cell"]):
            raise Refused(f"{place}: the cell {quote(said['cell'])} is cut or damaged")
        sites, *edges = (part.split(":") for part in said["cell"].split("/"))
        fields["cell"] = {"sites": sites[0], "edges": [[edge[:3], edge[3:]] for edge in edges]}
    elif (known := catalogue.find(name)) is None:
        raise Refused(f"{place}: {quote(name)} is no lattice that has a name, and its cell is missing")
    elif known != "square":
        fields["cell"] = load_model(known).to_json()["cell"]
    return embedded_model(fields, place, name, any_cell=any_cell)
