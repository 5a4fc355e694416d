"""The sizes of the squares that a user asks for."""

import logging
import re
from collections.abc import Iterable
from itertools import islice

from ooc.errors import Refused
from ooc.lattice.model import Model
from ooc.lattice.strip import MAX_WIDTH
from ooc.methods.piece import Piece
from ooc.units import parse_count, quote

Sizes = int | str | Iterable[int]

_MAX_GIVEN = 1000

log = logging.getLogger("ooc")


def parse_sizes(n: Sizes) -> list[int]:
    if not isinstance(n, str):
        given = list(islice(n, _MAX_GIVEN + 1)) if isinstance(n, Iterable) else [n]
        if not 1 <= len(given) <= _MAX_GIVEN:
            raise Refused(f"give at least one size, and at most {_MAX_GIVEN}")
        return sorted({parse_count(size, "the size", MAX_WIDTH) for size in given})
    sizes: set[int] = set()
    for part in n.split(","):
        match = re.fullmatch(r"\s*(\d{1,9})\s*(?:[-–]\s*(\d{1,9})\s*)?", part)
        if not match or int(match[1]) > int(match[2] or match[1]):
            raise Refused(f"the size must be a number or a rising range, such as 12 or 2-18, not {quote(n)}")
        first, last = (parse_count(int(end), "the size", MAX_WIDTH) for end in match.groups(match[1]))
        sizes.update(range(first, last + 1))
    return sorted(sizes)


def varies(n: int, model: Model) -> bool:
    """On a very small piece of some lattices the event always holds, or never."""
    return bool(Piece.square(n, model).varying_heights)


def usable(sizes: list[int], model: Model) -> list[int]:
    """Those that have estimators."""
    if constant := [n for n in sizes if not varies(n, model)]:
        problem = (
            f"there is no estimator for n = {', '.join(map(str, constant))}, where R does not depend on p"
        )
        if constant == sizes:
            raise Refused(problem)
        log.warning(problem)
    return [n for n in sizes if n not in constant]


def title(sizes: list[int]) -> str:
    return f"threshold {sizes[0]}" + (f"-{sizes[-1]}" if len(sizes) > 1 else "")
