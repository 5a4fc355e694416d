"""The one place where a user's file becomes text, and text becomes rows of cells or JSON."""

import codecs
import csv
import io
import json
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ooc.errors import Refused
from ooc.units import quote

StrPath = str | os.PathLike[str]

NUMBER = re.compile(r"[+-]?(\d+(\.\d*|,\d+)?|\.\d+)([eE][+-]?\d{1,4})?", re.ASCII)
MISSING = frozenset({"", "-", "--", "–", "—", "null", "none", "nan", "na", "n/a", "#n/a"})

_MARKS = (  # UTF-32 comes first: its mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN = str.maketrans("\xa0\u2009\u202f", "   ", "\ufeff\u200b\x1a")
_LEGACY = "ooc-legacy"
_PIECE_BYTES = 1 << 16
_REMARK = re.compile(r"\s#(?!N/A).*")
_GROUPED_DECIMALS = re.compile(r"\b0[.,]\d{3}( \d{3}\b){2,}( \d{1,2}\b(?![.,]))?")  # as journals print them


@dataclass(frozen=True)
class Row:
    path: Path
    line: int
    text: str
    cells: list[str]
    comment: bool
    spaced: bool  # only spaces part the cells, so an empty one leaves no trace

    @property
    def place(self) -> str:
        return f"{self.path}, line {self.line}"


def read_text(path: Path, limit: int) -> str:
    """The text of a file of at most `limit` bytes, in whatever encoding it was saved, with plain newlines."""
    return "".join(read_pieces(path, limit))


def read_pieces(path: Path, limit: int) -> Iterator[str]:
    """The same text a piece at a time. The file is read once, so it may be a pipe."""
    too_large = Refused(f"{path} is larger than {limit >> 20} MiB, the limit for this kind of file")
    try:
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size > limit:
                raise too_large
            data, size = file.read(_PIECE_BYTES), 0
            encoding = _encoding(data, path)
            decoder = codecs.getincrementaldecoder(encoding)(_LEGACY if encoding == "utf-8" else "replace")
            lines = io.IncrementalNewlineDecoder(decoder, translate=True)
            while data:
                if (size := size + len(data)) > limit:
                    raise too_large
                following = file.read(_PIECE_BYTES)
                text, data = lines.decode(data, final=not following), following
                yield text if text.isascii() and "\x1a" not in text else text.translate(_PLAIN)
    except OSError as error:
        raise Refused(f"cannot read {path}: {error.strerror}") from None


def _as_legacy(error: UnicodeError) -> tuple[str, int]:
    """Numbers and column names are ASCII, so the wrong code page can spoil only titles and comments."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error(_LEGACY, _as_legacy)


def _encoding(start: bytes, path: Path) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise Refused(f"{path} is a workbook or an archive; save it as CSV")
    if b"\0" not in start:
        return "utf-8"
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) // 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    raise Refused(f"{path} is not a text file")


def is_json(text: str) -> bool:
    return re.match(r'\s*(\{|\[\s*[{\["\d])', text) is not None


def json_results(text: str, path: Path) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """One of our JSON documents, and its results. Numbers stay text."""
    try:
        document = json.loads(text, parse_int=str, parse_float=str, parse_constant=str)
    except json.JSONDecodeError as error:
        raise Refused(f"{path}, line {error.lineno}: the JSON is cut or broken ({error.msg})") from None
    except RecursionError:
        document = None
    results = document.get("results") if isinstance(document, dict) else None
    if not isinstance(results, list) or not all(isinstance(result, dict) for result in results):
        raise Refused(f'{path} is JSON, but has no list of "results" as ooc writes it')
    if document.get("format", "1") not in ("1", "1.0"):
        raise Refused(f"{path} has format {quote(document['format'])}; this version of ooc reads format 1")
    return document, results


def split_rows(text: str, path: Path) -> list[Row]:
    """Every line that holds anything. Each finds its own separator, so titles and added rows do no harm."""
    rows = (split_row(line, number, path) for number, line in enumerate(text.split("\n"), 1))
    return [row for row in rows if row.cells]


def split_row(line: str, number: int, path: Path) -> Row:
    mark = re.match(r'[\s"]*#+', line)
    content = line[mark.end() :] if mark else _REMARK.sub("", line) if "#" in line else line
    if content.count(" ") > 1:
        content = _GROUPED_DECIMALS.sub(lambda match: match[0].replace(" ", ""), content)
    separator = _separator(content)
    try:
        cells = _split(content, separator)
    except csv.Error:
        raise Refused(f"{path}, line {number} is not a row of a table") from None
    return Row(path, number, content, cells, mark is not None, separator is None)


def _separator(line: str) -> str | None:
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
    """What is left of a heading without case and decoration: `P_med(n)` is `pmed`."""
    return re.sub(r"\(.*\)$|[\W_]", "", cell.casefold())
