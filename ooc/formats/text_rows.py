"""From lines of text to rows of cells, whatever separates them."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

from ooc.errors import Refused

NUMBER = re.compile(r"[+-]?(\d+(\.\d*|,\d+)?|\.\d+)([eE][+-]?\d{1,4})?", re.ASCII)
MISSING = frozenset({"", "-", "--", "–", "—", "null", "none", "nan", "na", "n/a", "#n/a"})

_REMARK = re.compile(r"\s#(?!N/A).*")
_GROUPED_DECIMALS = re.compile(r"\b0[.,]\d{3}( \d{3}\b){2,}( \d{1,2}\b(?![.,]))?")  # as journals print them


@dataclass(frozen=True)
class Row:
    """One line of a file, split into cells. Its text lacks the mark of a comment, and any last remark."""

    path: Path
    line: int
    text: str
    cells: list[str]
    comment: bool
    spaced: bool  # only spaces part the cells, so an empty one leaves no trace

    @property
    def place(self) -> str:
        """The file and the line, for a message."""
        return f"{self.path}, line {self.line}"


def split_rows(text: str, path: Path) -> list[Row]:
    """Split every line that holds anything. Each finds its own separator, so that titles do no harm."""
    rows = (split_row(line, number, path) for number, line in enumerate(text.split("\n"), 1))
    return [row for row in rows if row.cells]


def split_row(line: str, number: int, path: Path) -> Row:
    """Split the line of this number into cells."""
    mark = re.match(r'[\s"]*#+', line)
    content = line
    if mark:
        content = line[mark.end() :]
    elif "#" in line:
        content = _REMARK.sub("", line)
    if content.count(" ") > 1:
        content = _GROUPED_DECIMALS.sub(lambda match: match[0].replace(" ", ""), content)
    separator = _separator(content)
    try:
        cells = _split(content, separator)
    except csv.Error:
        raise Refused(f"{path}, line {number} is not a row of a table") from None
    return Row(path, number, content, cells, comment=mark is not None, spaced=separator is None)


def _separator(line: str) -> str | None:
    """Find what parts the cells of a line. None stands for spaces."""
    bare = re.sub(r'"[^"]*"', "0", line)
    for separator in ";\t|":
        if separator in bare:
            return separator
    words = bare.split()
    decimal_commas = len(words) > 1 and all(NUMBER.fullmatch(w) or w.lower() in MISSING for w in words)
    return "," if "," in bare and not decimal_commas else None


def _split(line: str, separator: str | None) -> list[str]:
    if separator and '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    # Spreadsheets protect long numbers as '123 or ="123".
    cells = [cell.strip().lstrip("=").strip("\"' ") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def column_name(cell: str) -> str:
    """Strip a heading of case and decoration, so that `P_med(n)` is `pmed`."""
    return re.sub(r"\(.*\)$|[\W_]", "", cell.casefold())
