"""Loads whatever `--lattice` and `lattice=` take: a name or a file and then steps, or an `ooc.Lattice`.

Readers and operations are imported late, since most jobs name a lattice and should not wait for them.
"""

import logging
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeAlias, runtime_checkable

from ooc.errors import Refused
from ooc.formats.lattices.entries import Entry
from ooc.formats.lattices.saved_let import with_saved_let
from ooc.formats.lattices.steps import JOINING, LatticeStep, after_step, parse_step
from ooc.formats.text_files import read_text
from ooc.lattice.cell import SQUARE, Cell
from ooc.lattice.cells import catalogue
from ooc.lattice.cells.checks import BadCell, check_sweepable, checked_cell
from ooc.lattice.model import Model
from ooc.lattice.nets.net import Net
from ooc.units import parse_path, quote

_MOST_STEPS = 20
_MOST_NAMES_SHOWN = 8

log = logging.getLogger("ooc")


@runtime_checkable
class HasNet(Protocol):
    """This is all that loading needs of `ooc.Lattice`, which lives in a higher layer."""

    @property
    def net(self) -> Net:
        """The graph, with what is known of its geometry and its classes."""


LatticeLike: TypeAlias = str | os.PathLike[str] | HasNet | Net


class _Request(NamedTuple):
    """A lattice as it was asked for starts from a net or from a file."""

    source: Net | Path
    steps: Sequence[LatticeStep] = ()
    entry: str | None = None  # the name that `net=` chooses

    def place(self) -> str:
        """Return what messages call the lattice."""
        source = self.source
        start = str(source) if isinstance(source, Path) else catalogue.name_of(source.cell, source.name)
        chosen = [] if self.entry is None else [f"net={self.entry}"]
        return ":".join([start, *chosen, *map(str, self.steps)])

    def place_of(self, error: Refused) -> str:
        """Return the same, with the line at fault if the error is about the cell of a TOML file."""
        is_toml = isinstance(self.source, Path) and self.source.suffix == ".toml" and self.source.is_file()
        if not (is_toml and isinstance(error, BadCell)) or self.steps or self.entry is not None:
            return self.place()
        from ooc.formats.lattices.reader import MAX_BYTES
        from ooc.formats.toml_text import line_of

        line = line_of(read_text(Path(self.place()), MAX_BYTES), error.key, error.index)
        return f"{self.place()}, line {line}" if line else self.place()


def load_model(
    lattice: LatticeLike = "square",
    bond: bool = False,
    sides: str = "free",
    event: str = "span",
    let: Mapping[str, object] | None = None,
) -> Model:
    """Return the problem that --lattice, --bond, --sides, --event and --let describe, in the user's own cell.

    A cell that is too large to be swept as it is, is refused. `load_net` takes those too.
    """
    if bond not in (False, True):
        raise Refused(f"bond must be True or False, not {quote(bond)}")
    if lattice == "square" and let is None:  # most jobs, which should not wait for a parser of TOML
        return Model(SQUARE, bool(bond), sides, event)
    net = load_net(lattice)
    try:
        check_sweepable(net.cell)
    except BadCell as error:
        raise Refused(
            f"{_request(lattice).place_of(error)}: {error}; the step :primitive gives a cell that fits,"
            " and `ooc critical` finds one by itself"
        ) from None
    model = Model(net.cell, bool(bond), sides, event, net.name)
    if let is None:
        return model
    from ooc.lattice.let import with_let

    return with_let(model, net, let)


def load_net(lattice: LatticeLike) -> Net:
    """Return one connected net within the limits, under a name that is safe to write anywhere.

    For a file, and after steps, the log says what was understood.
    """
    request = _request(lattice)
    return _one_net(request, _entries(request))


def load_nets(lattice: LatticeLike) -> list[Entry]:
    """Return every net of a file as `load_net` would, or else the one net that is meant.

    Where a file has several, a bad one is an entry with a problem, and only warnings are logged.
    """
    request = _request(lattice)
    entries = _entries(request)
    if len(entries) == 1:
        net = _one_net(request, entries)
        return [Entry(net.name, net, None)]
    loaded = []
    for entry in entries:
        chosen = request._replace(entry=entry.name)
        try:
            net = _finished(chosen, entry)
            _warn(chosen, entry)
            loaded.append(Entry(net.name, net, None))
        except Refused as error:
            loaded.append(Entry(catalogue.own_name(entry.name), None, str(error)))
    return loaded


def warn_of_misfits(net: Net, place: str, *, edges_count: bool = True) -> None:
    """Log the doubts about a net's positions, or else the signs that its edges do not fit them.

    Unless the edges count, as they do not before the sites are joined anew, they are not looked at.
    """
    from ooc.lattice.nets.misfits import misfits

    for warning in net.doubts or (misfits(net) if edges_count else ()):
        log.warning(f"{place}: {warning}")


def embedded_model(fields: dict[str, Any], place: str, name: str = "", *, any_cell: bool = False) -> Model:
    """Return the model that `Model.to_json` wrote into a user's file, checked. Numbers may be text.

    With `any_cell`, the cell may be too large to be swept as it is.
    """
    try:
        cell = _embedded_cell(fields["cell"]) if "cell" in fields else SQUARE
        if not any_cell:
            check_sweepable(cell)
        if not isinstance(bond := fields.get("bond", False), bool):
            raise Refused(f"bond must be true or false, not {quote(bond)}")
        sides = fields.get("sides", "free")
        event = fields.get("event", "span")
        return with_saved_let(Model(cell, bond, sides, event, catalogue.name_of(cell, name)), fields)
    except Refused as error:
        raise Refused(f"{place}: {error}") from None


def _embedded_cell(given: object) -> Cell:
    if not isinstance(given, dict):
        raise Refused("the cell must have sites and edges")
    return checked_cell(_numbers(given.get("sites")), _numbers(given.get("edges")))


def _numbers(value: object, depth: int = 3) -> object:
    if isinstance(value, list) and depth:
        return [_numbers(entry, depth - 1) for entry in value]
    return int(value) if isinstance(value, str) and re.fullmatch(r"-?[0-9]{1,9}", value) else value


def _request(lattice: LatticeLike) -> _Request:
    if isinstance(lattice, HasNet):
        return _Request(lattice.net)
    if isinstance(lattice, Net):
        return _Request(lattice)
    if not isinstance(lattice, str | os.PathLike) or "\0" in str(lattice):
        raise Refused(f"the lattice must be a name or a file, or an ooc.Lattice, not {quote(lattice)}")
    if not isinstance(lattice, str):
        return _Request(Path(lattice))
    parts = lattice.split(":", _MOST_STEPS + 1)
    # A file's name may have colons, so the longest beginning that is a file is taken for it.
    lengths = (length for length in range(len(parts), 1, -1) if os.path.lexists(":".join(parts[:length])))
    length = next(lengths, 1)
    source = _source(":".join(parts[:length]))
    words = parts[length:]
    if len(words) > _MOST_STEPS:
        raise Refused(f"a lattice may have at most {_MOST_STEPS} steps")
    if words and words[0].startswith("net="):
        return _Request(source, [parse_step(word) for word in words[1:]], words[0].removeprefix("net="))
    return _Request(source, [parse_step(word) for word in words])


def _source(text: str) -> Net | Path:
    """Return the named net or the file that a text stands for.

    A reserved name wins over a file, and a file that is not empty wins over any other name.
    """
    if name := catalogue.find(text):
        return catalogue.net_of(name)
    exists = os.path.lexists(text)
    name = catalogue.look_up(text)
    if name and not (exists and Path(text).is_file() and Path(text).stat().st_size):
        return catalogue.net_of(name)
    if exists:
        return Path(text)
    if os.sep in text or re.search(r"\.[A-Za-z]{2,6}$", text):
        return parse_path(text)
    guesses = [f"{text}.toml"] if os.path.lexists(f"{text}.toml") else catalogue.hints(text)
    hint = f"did you mean {' or '.join(guesses)}? " if guesses else ""
    raise Refused(f"there is no lattice or file {quote(text)}; {hint}`ooc lattices` lists the names")


def _entries(request: _Request) -> list[Entry]:
    """Return the entries of the source, or only those that `net=` names."""
    if isinstance(request.source, Net):
        if request.entry is not None:
            raise Refused(f"{request.place()}: net= chooses an entry of a file, and this is no file")
        return [Entry(request.source.name, request.source, None)]
    from ooc.formats.lattices.reader import read_nets

    species = next((step.values for step in request.steps if step.name == "only"), ())
    entries = read_nets(request.source, species)
    if request.entry is None:
        return entries
    exact = [entry for entry in entries if entry.name == request.entry]
    alike = [entry for entry in entries if _folded(entry.name) == _folded(request.entry)]
    if not (exact or alike):
        raise Refused(f"{request.source} has no net {quote(request.entry)}; it has {_names(entries)}")
    return exact or alike


def _folded(name: str) -> str:
    """Return what a name shares with the safe form in which `ooc lattices` shows it."""
    return catalogue.own_name(name).casefold().removeprefix("custom-")


def _names(entries: list[Entry]) -> str:
    shown = ", ".join(entry.name for entry in entries[:_MOST_NAMES_SHOWN])
    return (
        shown if len(entries) <= _MOST_NAMES_SHOWN else f"{shown} and more, which `ooc lattices FILE` lists"
    )


def _one_net(request: _Request, entries: list[Entry]) -> Net:
    if len(entries) > 1 and request.entry is not None:
        raise Refused(f"{request.source} has {len(entries)} nets that are called {quote(request.entry)}")
    if len(entries) > 1:
        raise Refused(
            f"{request.source} has {len(entries)} nets; choose with :net=NAME from {_names(entries)}"
        )
    net = _finished(request, entries[0])
    if (isinstance(request.source, Path) or request.steps) and log.isEnabledFor(logging.INFO):
        log.info(f"{request.place()}: {_understood(net)}")
    _warn(request, entries[0])
    return net


def _warn(request: _Request, entry: Entry) -> None:
    """Warn of the slips that a file may have."""
    if entry.net and isinstance(request.source, Path):
        joined_anew = any(step.name in JOINING for step in request.steps)
        warn_of_misfits(entry.net, request._replace(steps=()).place(), edges_count=not joined_anew)


def _finished(request: _Request, entry: Entry) -> Net:
    """Take an entry through the steps, check it and name it."""
    if (net := entry.net) is None:
        raise Refused(entry.problem)
    if not request.steps and net.name in catalogue.ALIASES and net.cell == catalogue.net_of(net.name).cell:
        return net  # it needs no check, and so none of the imports
    from ooc.lattice.nets.primitive import check_net

    try:
        for step in request.steps:
            net = after_step(net, step)
        check_net(net)
    except Refused as error:
        raise Refused(f"{request.place_of(error)}: {error}") from None
    return replace(net, name=catalogue.name_of(net.cell, net.name))


def _understood(net: Net) -> str:
    from ooc.lattice.nets.primitive import primitive, without_classes

    words = f"{net.cell.in_words()} in a cell ({net.rule})"
    smallest = primitive(without_classes(net)).cell
    if smallest.sites < net.cell.sites:
        words += f", {smallest.sites} and {len(smallest.edges)} in the smallest"
    name = catalogue.known_as(net)
    words += f"; this is the {name} lattice" if name else "; not in the catalogue"
    if reserved := net.name.startswith("custom-") and catalogue.find(net.name.removeprefix("custom-")):
        words += f"; results call it {net.name}, since {reserved} means the catalogue's own cell"
    return words
