"""The tables of results/README.md, which records.py and atlas_tables.py write between its markers."""

import math
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Protocol

from ooc.methods.published import PublishedValue

RESULTS = Path(__file__).parent.parent / "results"
AGREES = 2  # error bars
DISAGREES = 3


class Threshold(Protocol):
    """A value of p_c with its error."""

    p_c: Decimal
    error: Decimal


def bars_apart(one: Threshold, other: Threshold) -> float:
    """Give the distance of two values, in units of both errors added in quadrature."""
    return float(abs(one.p_c - other.p_c)) / math.hypot(one.error, other.error)


def verdict(bars: float) -> str:
    """Say in words what a distance means."""
    if bars > DISAGREES:
        return "**they disagree**"
    return "they agree" if bars <= AGREES else "in doubt"


def as_published(value: PublishedValue) -> str:
    """Write a value with the digits that its authors gave."""
    digits = value.error.scaleb(-int(value.p_c.as_tuple().exponent))
    return f"{value.p_c:f}({digits:f})" if digits else f"{value.p_c:f}"


def table_line(*cells: object) -> str:
    """Write one line of a Markdown table."""
    return f"| {' | '.join(map(str, cells))} |"


def replace_tables(page: Path, tables: Mapping[str, Iterable[str]]) -> None:
    """Put the lines of each table between the two comments that have its name."""
    text = page.read_text(encoding="utf-8")
    for marker, lines in tables.items():
        before, _, after = re.split(f"<!-- /?{marker} -->", text)
        text = "\n".join([f"{before}<!-- {marker} -->", "", *lines, "", f"<!-- /{marker} -->{after}"])
    page.write_text(text, encoding="utf-8")
