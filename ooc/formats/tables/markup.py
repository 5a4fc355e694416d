"""The rows of a table, without the markup of LaTeX or Markdown."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ooc.formats.text_rows import Row, split_rows

Lines = Iterator[tuple[int, str]]  # each with its number in the file

_ARGUMENT = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_LATEX_ROW = re.compile(
    r"^[^%#\n]*&.*(\\\\|\\cr\b|\\tabularnewline)|\\begin\{(tabular|array|longtable)", re.M
)
_ROW_END = re.compile(r"\\\\\*?(?:\[[^\]]*\])?|\\cr\b|\\tabularnewline")
_ENVIRONMENT = re.compile(rf"\\(?:begin|end|caption|label)(?:\s*(?:{_ARGUMENT}|\[[^\]]*\]))*")
_MARKDOWN_RULE = re.compile(r"^(?=.*\|)[ |:+]*--[- |:+]*$", re.M)
# A quoted cell with a line break in it.
_BROKEN_NOTE = re.compile(r'(?<=[,;\t])"[^"\n,;\t][^"\n]*\n[^"]{0,500}"(?=[,;\t]|$).*', re.M)
_DECORATION = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (rf"\\(?:multicolumn|multirow){_ARGUMENT}{_ARGUMENT}", ""),
        (
            rf"\\(?:[hv]?phantom|cite\w*|footnote\w*|[hv]space|cline|cmidrule|noalign)(?:\(\w*\))?{_ARGUMENT}",
            "",
        ),
        (r"\\pm", "±"),
        (r"\\infty", "∞"),
        (r"\s*(?:\\times|\\cdot|×)\s*10\^\{?([+-]?\d+)\}?", r"e\1"),
        (r"\b10\^\{?(-\d+)\}?", r"1e\1"),
        (r"\\(sigma|[dD]elta|(?:var)?epsilon|ell|star)(?![a-z])", r"\1"),
        (r"\\[a-zA-Z]+\s*|\\[,;:! ()]|</?su[bp]>|\*\*|[\\{}$`]", ""),
        (r"~", " "),
    )
]


def table_rows(text: str, path: Path) -> list[Row]:
    """Split a table in plain text, LaTeX or Markdown into rows, each with its line in the file."""
    # An error stays in the cell of its value, unless a tab parts them.
    text = re.sub(r"[ \t]*(±|\+/-|\+-(?=\s*[\d.]))[ ]*", lambda m: m[0] if "\t" in m[0] else "±", text)
    text = re.sub(r"(?<=[a-zA-Z]) #(?=\d)", " no.", text)  # "run #2" begins no comment
    if _LATEX_ROW.search(text):
        lines = list(_latex(text))
    elif _MARKDOWN_RULE.search(text):
        lines = list(_markdown(text))
    else:
        lines = list(_plain(text))
    rows = split_rows("\n".join(line for _, line in lines), path)
    return [replace(row, line=lines[row.line - 1][0]) for row in rows]


def undecorated(cell: str) -> str:
    """Strip a cell of LaTeX and Markdown, and spell its powers of ten with an e."""
    for pattern, plain in _DECORATION:
        cell = pattern.sub(plain, cell)
    return cell.strip()


def _plain(text: str) -> Lines:
    """Give the lines of plain text, with # for every mark of a comment and no stray separators in notes."""
    text = _BROKEN_NOTE.sub(lambda match: match[0].replace("\n", " ") + "\n" * match[0].count("\n"), text)
    for number, line in enumerate(text.split("\n"), 1):
        line = re.sub(r"^\s*(%+|//|!)", "#", line)
        if re.match(r"\s*\d+ +\d*\.\d+\S* ", line):  # spaces part the cells, whatever a note holds
            line = re.sub(r"(?<=[^\W\d])[,;]", " ", line)
        elif re.match(r"\s*\d+, ?\d*\.\d+,", line):  # and here commas do
            line = re.sub(r"[;\t|]", " ", line)
        yield number, line


def _latex(text: str) -> Lines:
    """Give the rows of a LaTeX table. A row may take several lines, and a line may hold several rows."""
    text = re.sub(r"(?<!\\)%.*", "", text)
    text = _ENVIRONMENT.sub(lambda match: "\\\\" + "\n" * match[0].count("\n"), text)
    number = 1
    for row in _ROW_END.split(text):
        cells = re.split(r"(?<!\\)&", row)
        if len(cells) > 1:
            yield number + row[: row.index("&")].count("\n"), _joined(cells)
        number += row.count("\n")


def _markdown(text: str) -> Lines:
    """Give the rows of a Markdown table. The prose around it becomes comments."""
    for number, line in enumerate(text.split("\n"), 1):
        if "|" in line:
            yield number, _joined(re.split(r"(?<!\\)\|", line))
        else:
            yield number, line if re.match(r"\s*\d+[\s,;]+\d*[.,]\d", line) else f"# {line}"


def _joined(cells: list[str]) -> str:
    return ";".join(
        " ".join(undecorated(cell).split()).replace(";", ",").replace(" #", " ") for cell in cells
    )
