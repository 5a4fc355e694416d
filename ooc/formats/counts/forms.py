"""Telling from the start of a file how its counts are written."""

import re
from pathlib import Path
from typing import Literal

from ooc.formats.counts.brackets import COMMENT
from ooc.formats.counts.formula.notation import SUPERSCRIPTS
from ooc.formats.counts.lines import is_data, rows_of

Form = Literal["rows", "lists", "formulas"]

_REMARKS = re.compile(rf'{COMMENT}|^"""(?s:.*?)"""', re.MULTILINE)
_RECORD = re.compile(r"""[\s\[]*\{\s*["'][^"'\n]*["']\s*:""")
_OPEN_LIST = re.compile(r"""[(\[{][-\d\s,;.eE+"'\\:_uUlL]*+\Z""")
_LIST = re.compile(r"""[(\[{<]\s*+(?:["']?\d[\d.eE+]*+["']?[,;\s]++){2}["']?\d""")
_POWER = re.compile(rf"[a-zA-Z)\]}}] ?(?:\.?\^|\*\*|[{SUPERSCRIPTS}])")
_NO_POWER = re.compile(r"(?:\A|=)[-+*()\d\s$]*+[pxz][-+*()\d\s$;pxz]*+\Z")


def form_in(start: str, path: Path) -> Form:
    code = _REMARKS.sub(_blanked, start)
    if _RECORD.match(code):
        return "lists"
    lines = code.split("\n")
    for row in rows_of([start], path):
        if not row.comment and is_data(row) and lines[row.line - 1].strip():
            before = "\n".join(lines[: row.line - 1])
            in_list = _OPEN_LIST.search(before) or not all(map(_balanced, row.cells))
            in_formula = (_POWER.search(row.text) and row.spaced) or before.endswith("\\")
            if not (in_list or in_formula):
                return "rows"
            break
    if _LIST.search(code):
        return "lists"
    if _POWER.search(start if "\\\\" in start else code) or _NO_POWER.search(code):
        return "formulas"
    return "lists" if re.search(r"[(\[{<]", code) else "rows"


def _blanked(remark: re.Match[str]) -> str:
    """What opens a comment that never ends is more likely part of a title."""
    text = remark[0]
    endless = text.startswith(("/*", "(*")) and not text.endswith(("*/", "*)"))
    return text if endless else "\n" * text.count("\n")


def _balanced(cell: str) -> bool:
    return sum(map(cell.count, "([{<")) == sum(map(cell.count, ")]}>"))
