"""The sizes of the squares that a user asks for."""

import re
from collections.abc import Iterable
from itertools import islice

from ooc.errors import Refused
from ooc.lattice.strip import MAX_WIDTH
from ooc.units import parse_count, quote

Sizes = int | str | Iterable[int]

_MAX_GIVEN = 1000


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


def title(sizes: list[int]) -> str:
    return f"threshold {sizes[0]}" + (f"-{sizes[-1]}" if len(sizes) > 1 else "")
