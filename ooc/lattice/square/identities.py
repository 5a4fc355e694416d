"""What the paper knows about A(k) without a sweep. The width is n and the height is m."""

from collections.abc import Callable, Iterator, Sequence
from math import comb

from ooc.errors import Failed


def parity(width: int, height: int) -> int:
    """Give F(−1), which is (−1)^s with s = ⌊m/2⌋ n + ⌈m/2⌉."""
    return -1 if (height // 2 * width + (height + 1) // 2) % 2 else 1


def alternating_sum(coefficients: Sequence[int]) -> int:
    """Evaluate a polynomial at −1."""
    return sum(coefficients[::2]) - sum(coefficients[1::2])


def kings_paths(width: int, height: int) -> int:
    """Give I_m(n), the number of ways for a king to cross the board from left to right in n − 1 moves."""
    paths = [1] * height
    for _ in range(width - 1):
        padded = [0, *paths, 0]
        paths = [sum(padded[row : row + 3]) for row in range(height)]
    return sum(paths)


def check_identities(width: int, height: int, coefficients: Sequence[int]) -> list[str]:
    """Run all checks and give their names, or raise Failed with the name of the first that fails."""
    lattice = f"the {width} x {height} polynomial"
    if len(coefficients) != width * height + 1:
        raise Failed(f"{lattice} has {len(coefficients)} coefficients, not {width * height + 1}")
    for name, faults in _CHECKS.items():
        for fault in faults(width, height, coefficients):
            raise Failed(f"{lattice} fails the {name} check: {fault}")
    return list(_CHECKS)


def first_counts(n: int, m: int) -> list[int]:
    """Give A(m), the first count that is not zero, and up to two more."""
    free = n * m - m
    known = [n]
    if n >= 2 and m >= 2:
        known.append(n * free + 2 * (n - 1) * (m - 2))
    if n >= 2 and m >= 3:
        known.append(
            n * comb(free, 2)
            + 2 * (n - 2) * (comb(m - 2, 2) + m - 2)
            + 2 * (n - 1) * (free - 3 + (m - 3) * (free - 2) + comb(m - 3, 2))
        )
    return known


def _low_density(n: int, m: int, a: Sequence[int]) -> Iterator[str]:
    known = [0] * m + first_counts(n, m)
    return (f"A({k}) should be {count}" for k, count in enumerate(known) if a[k] != count)


def _high_density(n: int, m: int, a: Sequence[int]) -> Iterator[str]:
    """Check the counts with up to n empty sites, where only a king's path of those blocks spanning.

    The paper's text omits the binomial at n holes.
    """
    for holes in range(n + 1):
        count = comb(n * m, holes) - (kings_paths(n, m) if holes == n else 0)
        if a[n * m - holes] != count:
            yield f"A({n * m - holes}) should be {count}"


def outside_binomials(a: Sequence[int]) -> Iterator[str]:
    """Yield a fault for each A(k) that is not between 0 and C(N, k). This holds on any lattice."""
    sites = len(a) - 1
    binomial = 1
    for k, count in enumerate(a):
        if not 0 <= count <= binomial:
            yield f"A({k}) is not between 0 and C({sites}, {k})"
        binomial = binomial * (sites - k) // (k + 1)


def _parity(n: int, m: int, a: Sequence[int]) -> Iterator[str]:
    if alternating_sum(a) != parity(n, m):
        yield f"F(-1) should be {parity(n, m)}"


_CHECKS: dict[str, Callable[[int, int, Sequence[int]], Iterator[str]]] = {
    "low-density": _low_density,
    "high-density": _high_density,
    "bounds": lambda n, m, a: outside_binomials(a),
    "parity": _parity,
}
