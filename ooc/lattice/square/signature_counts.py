"""How many signatures the paper's algorithm has, by formula."""

from math import comb

from flint import arb, fmpz_poly


def full_row(n: int) -> int:
    """Give S_n, the number of signatures of a full row of n sites."""
    return sum(comb(n + 1, 2 * runs) * _connections(runs) for runs in range(n + 1))


def asymptotic(n: int) -> arb:
    """Add up the first three terms of the series for S_n."""
    leading = arb(3).sqrt() * arb(3) ** (n + 3) / (4 * arb.pi() * n**3).sqrt()
    return leading * (1 - arb(159) / (16 * n) + arb(36505) / (512 * n**2))


def _connections(runs: int) -> int:
    """Give C_{r+1,r−1}, the ways to join r runs of sites to each other, and at least one to the top."""
    return 3 * comb(2 * runs, runs - 1) // (runs + 2) if runs > 0 else 0


def plain(n: int) -> tuple[int, ...]:
    """Give S_{n,c} for each c, by the paper's count for S_n with the row broken after site c.

    One case has fewer connections. If site c is a run by itself and site c + 1 is occupied, c reaches
    nothing but through the site above it, which touches c + 1. So it is alone, or joined to c + 1.
    """
    # The coefficient of x^r counts the rows of a width that have r runs.
    rows = {w: fmpz_poly([comb(w + 1, 2 * r) for r in range(w // 2 + 2)]) for w in range(-1, n + 1)}
    ways = [_connections(runs) for runs in range(n + 2)]

    def count(patterns: fmpz_poly) -> int:
        return sum(int(number) * way for number, way in zip(patterns.coeffs(), ways, strict=False))

    counts = []
    for c in range(1, n + 1):
        tied = rows[c - 2] * (rows[n - c] - rows[n - c - 1])  # that case, not counting the run at c
        counts.append(count(rows[c] * rows[n - c] - tied * fmpz_poly([0, 1])) + 2 * count(tied))
    return tuple(counts)
