"""Parses TOML as people type it, and finds the lines that messages need and `tomllib` does not keep."""

import re
import tomllib
from pathlib import Path
from typing import Any

from ooc.errors import Refused

_TOKEN = re.compile(r'''#.*|"""[\s\S]*?"""|\'\'\'[\s\S]*?\'\'\'|"(?:\\.|[^"\\])*"|'[^']*'|[\w+-]+|\S''')
_DOTTED_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:\\.|[^"\\\n])*+"|'[^'\n]*+')[ \t]*+){50}""")
_QUOTED = r"""\#.*|"(?:\\.|[^"\\\n])*+"?|'[^'\n]*+'?"""
_TUPLE_TOKEN = re.compile(rf"{_QUOTED}|[(),\[\]]")
_BARE_VALUE = re.compile(rf"{_QUOTED}|(?<=[\[,])(\s*+)([-+−\w.*/^()√ \t]{{1,120}}+)(?=\s*+[,\]\#])")
_FORMULA = re.compile(r"[*/^(√−]|(?<!\d)\.\d|\d\.(?!\d)")
_MAX_TYPED = 1 << 19  # characters; a longer text was written by a program, and must be strict TOML


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    """Return the keys of a TOML text. Lists may also hold tuples and bare formulas, as in Python."""
    try:
        if not _DOTTED_KEY.search(text):  # tomllib takes time and memory by the square of its length
            return _load_leniently(text)
    except tomllib.TOMLDecodeError as error:
        cause, _, where = str(error).rpartition(" (at ")
        place = where.rstrip(")") if where.startswith("line") else "at its end"
        raise Refused(f"{path}, {place}: this is not TOML ({cause[:100]})") from None
    except (RecursionError, ValueError):
        pass
    raise Refused(f"{path} is not TOML that can be read: it nests too deeply, or a number is too long")


def _load_leniently(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        if len(text) > _MAX_TYPED:
            raise
    return tomllib.loads(_BARE_VALUE.sub(_quote_formula, _tuples_as_lists(text)))


def _tuples_as_lists(text: str) -> str:
    """Turn the round brackets that hold a comma into square ones. The others belong to formulas."""
    letters = list(text)
    opened: list[int] = []
    for match in _TUPLE_TOKEN.finditer(text):
        if match[0] in ("(", "["):
            opened.append(match.start())
        elif opened and match[0] == ",":
            letters[opened[-1]] = "["
        elif opened and match[0] in (")", "]"):
            start = opened.pop()
            if text[start] == "(" and letters[start] == "[":
                letters[match.start()] = "]"
    return "".join(letters)


def _quote_formula(match: re.Match[str]) -> str:
    space, value = match.groups()
    return f'{space}"{value.strip()}"' if value and _FORMULA.search(value) else match[0]


def line_of(text: str, key: str, index: int | None = None) -> int | None:
    """Return the line of a top-level key, or of an entry of its list, in a text that `parse_toml` reads."""
    depth = 0  # of brackets
    entry = -1  # of the key's list
    start = None
    before = ""  # the last token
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
        elif depth == 1 and before in ("[", ","):
            entry += 1
            if entry == index:
                start = match.start()
                break
        if token in ("[", "{", "("):
            depth += 1
        elif token in ("]", "}", ")"):
            depth -= 1
        before = token
    return None if start is None else text.count("\n", 0, start) + 1


def _line_before(text: str, position: int) -> str:
    return text[max(0, position - 200) : position].rpartition("\n")[2]
