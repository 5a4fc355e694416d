"""Lines of counts as rows of cells, without what LaTeX and the consoles of other programs put around them."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from ooc.formats.text_rows import NUMBER, Row, split_row
from ooc.lattice.model import EVENTS

_PLAIN = re.compile(r"[\d ,;\t]*")
_CONTINUED = re.compile(r"(?:\w+ ?= ?)?[\d ,;\t]*\\")
_REWRITES = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"^\s*(?:```|%|//|\(\*|/\*|!|\\\\|\\(?:begin|end|caption|label)\b)", "#"),  # comments
        (r"(?<=\s)(?:%|//).*|\\\\\s*(?:\\hline\s*)?$|\\(?:hline|(?:top|mid|bottom)rule)|\$", ""),
        (r"(?<=\d)(?:\\,|\{,\})(?=\d)", ""),
        (r"^([^&,;\t|]*&[^,;\t|]*)$", lambda match: match[1].replace("&", "|")),
        (r"^\s*(?:\[\d+\]|-)\s+(?=[\d\"'])", ""),  # R's console, and YAML
        (r"^\s*[A-Za-z]\w*[(\[](\d+)[)\]]\s*:?=\s*(\d+)[;,]?\s*$", r"\1 \2"),  # A(3) = 4
        (r"^\s*(\d+)\s*(?::|=>?|->)\s*(\d+),?\s*$", r"\1 \2"),
        (r"^\s*\w+\s*[:=]\s*(?=(?:\d+[,\s]+){2}\d)", ""),  # the name of a row of counts
        (r"^\s*\w+\s*=\s*\d+\s*:\s*(?=\d)", ""),
        (r"(?<=\d)[.;]\s*$", ""),
    )
]


def rows_of(pieces: Iterable[str], path: Path) -> Iterator[Row]:
    for number, line in _joined(_lines(pieces)):
        if not _PLAIN.fullmatch(line):
            for pattern, plain in _REWRITES:
                line = pattern.sub(plain, line)
        elif line.endswith(";") and line.count(";") == 1 and line.count(",") + line.count(" ") > 1:
            line = line[:-1]  # ends a row of a triangle, and parts no cells
        if (row := split_row(line, number, path)).cells:
            yield row


def is_data(row: Row) -> bool:
    """Mostly numbers, or the four of our CSV beside the words for its model."""
    numbers = sum(1 for cell in row.cells if NUMBER.fullmatch(cell))
    if numbers >= 4 and any(cell.lower() in EVENTS for cell in row.cells):
        return True
    return 2 * numbers > sum(map(bool, row.cells))


def _lines(pieces: Iterable[str]) -> Iterator[str]:
    begun: list[str] = []
    for piece in pieces:
        *ended, rest = piece.split("\n")
        for end in ended:
            yield "".join([*begun, end])
            begun.clear()
        begun.append(rest)
    yield "".join(begun)


def _joined(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """A backslash continues a line of numbers, even in the middle of one."""
    begun: list[str] = []
    for number, line in enumerate(lines, 1):
        line = line.lstrip() if begun else line
        if line.endswith("\\") and _CONTINUED.fullmatch(line):
            begun.append(line[:-1])
        else:
            yield number - len(begun), "".join([*begun, line])
            begun.clear()
    if begun:
        yield number, "".join(begun)
