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
_WORD = re.compile(r"(\w+)=((?<=let=)[\w.:/^*+()-]+|[\w.:/-]+)")  # only a let may hold a polynomial
_LONGEST = 1 << 16  # of a remark, with the largest cell


class Statements:
    """All that a file says of its model. A file holds one model, and if it names none the flags decide."""

    def __init__(self, path: Path, flags: ModelFlags) -> None:
        self._path = path
        self._flags = flags
        self._said: dict[str, str] = {}
        self.shapes: deque[tuple[int, int]] = deque()  # of the formulas that were read, but not yet fitted

    def add(self, fields: Mapping[str, str]) -> None:
        """Note the words of one row or remark, and refuse one that contradicts an earlier one."""
        for key in KEYS:
            word = fields.get(key)
            if not word or word == self._said.get(key):
                continue
            settled = "model" in vars(self)  # some counts were already read without this word
            if settled or self._said.setdefault(key, word).lower() != word.lower():
                raise Refused(
                    f"{self._path} is cut, or mixes the counts of several models:"
                    f" only some have {key} = {quote(word)}"
                )

    def watch(self, pieces: Iterable[str]) -> Iterator[str]:
        """Pass on the pieces of a file, after searching each for remarks."""
        begun = ""  # the unfinished last line of the pieces so far
        for piece in chain(pieces, [None]):
            text = begun + ("\n" if piece is None else piece)
            if "lattice=" in text:  # which is far quicker than the pattern
                self._add_remarks(text)
            begun = text[text.rfind("\n") + 1 :][-_LONGEST:]
            if piece is not None:
                yield piece

    @cached_property
    def model(self) -> Model:
        """The model of the file. Once it has been asked for, the file may say nothing new."""
        if not self._said:
            return self._flags.model()
        if "lattice" in self._said and catalogue.find(self._said["lattice"]) is None:
            self._borrow_cell()
        model = model_in(self._said, str(self._path))
        self._flags.check(model, self._path)
        return model

    def _add_remarks(self, text: str) -> None:
        for width, height, remark in _REMARK.findall(text):
            self.add(dict(_WORD.findall(remark)))
            if width:
                self.shapes.append((int(width), int(height)))

    def _borrow_cell(self) -> None:
        """Take the cell from --lattice, since rows picked from a CSV file may lack the one that has it."""
        if "cell" not in self._said and self._flags.lattice is not None:
            given = words(load_model(self._flags.lattice))
            if given.get("lattice") == self._said["lattice"]:
                self._said["cell"] = given["cell"]
