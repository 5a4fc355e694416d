"""TOML, with the lines that error messages need and `tomllib` does not keep."""

import re
import tomllib
from pathlib import Path
from typing import Any

from ooc.errors import Refused

_TOKEN = re.compile(r'''#.*|"""[\s\S]*?"""|\'\'\'[\s\S]*?\'\'\'|"(?:\\.|[^"\\])*"|'[^']*'|[\w+-]+|\S''')
_DOTTED_KEY = re.compile(r"^(?:[^.=#\n]*\.){2000}", re.MULTILINE)


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    try:
        if not _DOTTED_KEY.search(text):  # tomllib takes time and memory by the square of its length
            return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        cause, _, where = str(error).rpartition(" (at ")
        place = where.rstrip(")") if where.startswith("line") else "at its end"
        raise Refused(f"{path}, {place}: this is not TOML ({cause[:100]})") from None
    except (RecursionError, ValueError):
        pass
    raise Refused(f"{path} is not TOML that can be read: it nests too deeply, or a number is too long")


def line_of(text: str, key: str, index: int | None = None) -> int | None:
    """In valid TOML, the line of a top-level key, or of an entry of its list."""
    depth, entry, start, before = 0, -1, None, ""
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token.startswith("#"):
            continue
        if start is None:
            is_header = depth in (1, 2) and before == "[" and "=" not in _line_before(text, match.start())
            if token.strip("\"'") == key and before != "=" and (depth == 0 or is_header):
                start = match.start()
                if index is None or is_header:
                    break
        elif depth == 1 and before in ("[", ",") and (entry := entry + 1) == index:
            start = match.start()
            break
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        before = token
    return None if start is None else text.count("\n", 0, start) + 1


def _line_before(text: str, position: int) -> str:
    return text[max(0, position - 200) : position].rpartition("\n")[2]
