"""The one place where a user's file becomes text, however it was saved."""

import codecs
import io
import os
from collections.abc import Iterator
from pathlib import Path

from ooc.errors import Refused
from ooc.units import parse_path

StrPath = str | os.PathLike[str]

_MARKS = (  # UTF-32 comes first: its mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Unusual spaces become plain ones. Marks of no width and the end-of-file mark of DOS go.
_PLAIN = str.maketrans("\xa0\u2009\u202f", "   ", "\ufeff\u200b\x1a")
_LEGACY = "ooc-legacy"
_PIECE_BYTES = 1 << 16


def read_text(path: Path, limit: int) -> str:
    """Read a file of at most `limit` bytes, in whatever encoding, as text with plain newlines."""
    return "".join(read_pieces(path, limit))


def read_pieces(path: Path, limit: int) -> Iterator[str]:
    """Yield the text of `read_text` a piece at a time. The file is read once, so it may be a pipe."""
    too_large = Refused(f"{path} is larger than {limit >> 20} MiB, the limit for this kind of file")
    try:
        with parse_path(path).open("rb") as file:
            if os.fstat(file.fileno()).st_size > limit:
                raise too_large
            data = file.read(_PIECE_BYTES)
            size = 0
            encoding = _encoding(data, path)
            decoder = codecs.getincrementaldecoder(encoding)(_LEGACY if encoding == "utf-8" else "replace")
            lines = io.IncrementalNewlineDecoder(decoder, translate=True)
            while data:
                size += len(data)
                if size > limit:  # a pipe tells no size in advance
                    raise too_large
                following = file.read(_PIECE_BYTES)
                text = lines.decode(data, final=not following)
                data = following
                yield text if text.isascii() and "\x1a" not in text else text.translate(_PLAIN)
    except OSError as error:
        raise Refused(f"cannot read {path}: {error.strerror}") from None


def _as_legacy(error: UnicodeError) -> tuple[str, int]:
    """Read what is no UTF-8 as Windows-1252. A wrong guess spoils only titles, as numbers are ASCII."""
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
    # UTF-16 without a mark has a zero in every other byte.
    even = start[::2].count(0)
    odd = start[1::2].count(0)
    if abs(even - odd) > len(start) // 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    raise Refused(f"{path} is not a text file")
