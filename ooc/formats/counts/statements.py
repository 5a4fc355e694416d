"""Gathering what a file of counts says of its model, while it is read."""

import re
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import chain
from pathlib import Path

from ooc.errors import Refused
from ooc.formats.lattices.loading import load_model
from ooc.formats.subject import KEYS, ModelFlags, model_in, words
from ooc.lattice.cells import catalogue
from ooc.lattice.model import Model
from ooc.units import quote

_REMARK = re.compile(r"""(?:[#%]|\(\*)[ \t]*(?:size=(\d{1,9})x(\d{1,9}) )?(lattice=\S+ bond=[^\n]*)\n""")
_LONGEST = 1 << 14  # of a remark, with the largest cell


class Statements:
    """A file holds one model. If it names none, the flags decide."""

    def __init__(self, path: Path, flags: ModelFlags) -> None:
        self._path, self._flags = path, flags
        self._said: dict[str, str] = {}
        self.shapes: deque[tuple[int, int]] = deque()  # of the formulas that were read, but not yet fitted

    def add(self, fields: Mapping[str, str]) -> None:
        for key in KEYS:
            if not (word := fields.get(key)) or word == self._said.get(key):
                continue
            settled = "model" in vars(self)  # some counts were already read without this word
            if settled or self._said.setdefault(key, word).lower() != word.lower():
                raise Refused(
                    f"{self._path} is cut, or mixes the counts of several models:"
                    f" only some have {key} = {quote(word)}"
                )

    def watch(self, pieces: Iterable[str]) -> Iterator[str]:
        """The same pieces. Each is searched for remarks before it is passed on."""
        begun = ""
        for piece in chain(pieces, [None]):
            text = begun + ("\n" if piece is None else piece)
            for width, height, remark in _REMARK.findall(text) if "lattice=" in text else ():
                self.add(dict(re.findall(r"(\w+)=([\w.:/-]+)", remark)))
                if width:
                    self.shapes.append((int(width), int(height)))
            begun = text[text.rfind("\n") + 1 :][-_LONGEST:]
            if piece is not None:
                yield piece

    @cached_property
    def model(self) -> Model:
        if not self._said:
            return self._flags.model()
        if "lattice" in self._said and catalogue.find(self._said["lattice"]) is None:
            self._borrow_cell()
        model = model_in(self._said, str(self._path))
        self._flags.check(model, self._path)
        return model

    def _borrow_cell(self) -> None:
        """Rows that were picked from a CSV file may lack the one with the cell."""
        if "cell" not in self._said and self._flags.lattice is not None:
            given = words(load_model(self._flags.lattice))
            if given.get("lattice") == self._said["lattice"]:
                self._said["cell"] = given["cell"]
