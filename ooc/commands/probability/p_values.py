"""The values of p that a user asks for: single ones, lists and ranges."""

import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import islice

from ooc.errors import Refused
from ooc.units import ProbabilityLike, parse_probability, quote

MAX_P_VALUES = 100_000

Probabilities = ProbabilityLike | Iterable[ProbabilityLike]


def parse_probabilities(p: Probabilities) -> list[Fraction]:
    """Read the values exactly, in their order. Text may hold several: "0.1,0.2", "0.1 0.2" or "0:1:0.1"."""
    if getattr(p, "ndim", None) == 0:  # such an array claims to be iterable
        p = str(p)
    too_many = MAX_P_VALUES + 1  # an endless iterator must not be read to its end
    given = [p] if isinstance(p, str) or not isinstance(p, Iterable) else islice(p, too_many)
    values = list(islice((value for item in given for value in _expand(item)), too_many))
    if not 1 <= len(values) <= MAX_P_VALUES:
        raise Refused(f"give at least one value of p, and at most {MAX_P_VALUES}")
    return values


def _expand(item: ProbabilityLike) -> Iterator[Fraction]:
    if not isinstance(item, str):
        yield parse_probability(item)
        return
    text = re.sub(" ?([/:]) ?", r"\1", " ".join(item.split()))  # "3 / 5" is one value
    for word in text.split(" "):
        if match := re.fullmatch(r"(\+?\d+),(\d+(?:[eE][-+]?\d+)?)", word):
            first, second = match.groups()
            decimal = f"{first}.{second}"
            raise Refused(
                f"p = {quote(word)} could be the decimal {quote(decimal)} or the list of {quote(first)} and "
                f"{quote(second)}: write a decimal with a point, or a list with spaces"
            )
        for part in word.removesuffix(",").split(","):
            yield from _range(part) if ":" in part else [parse_probability(part)]


def _range(text: str) -> Iterator[Fraction]:
    """Read START:END:STEP. The range ends at END, or at the last step before it."""
    form = "a range of p is START:END:STEP, such as 0:1:0.1"
    if text.count(":") != 2:
        raise Refused(f"{form}, not {quote(text)}")
    first, last, size = text.split(":")
    try:
        start, end, step = map(parse_probability, (first, last, size.removeprefix("-")))
    except Refused as problem:
        raise Refused(f"{form}; in {quote(text)}, {problem}") from None
    step = -step if size.startswith("-") else step
    # This also catches START:STEP:END, as other programs write it, which would give one value.
    if not step or (start != end and (end - start) / step < 1):
        raise Refused(f"{form}; the step of {quote(text)} does not lead from its start to its end")
    if (steps := (end - start) // step) >= MAX_P_VALUES:
        raise Refused(f"give at most {MAX_P_VALUES} values of p; {quote(text)} has more")
    return (parse_probability(start + index * step) for index in range(steps + 1))
