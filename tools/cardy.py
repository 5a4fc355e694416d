"""Print the table of docs/lattices.md: bonds of the square lattice at p = 1/2, beside Cardy's formula.

J. L. Cardy, J. Phys. A 25 (1992) L201.
"""

import argparse
from fractions import Fraction

from flint import acb, arb

import ooc

WIDTHS = 2, 4, 8, 12
SHAPES = Fraction(1, 2), Fraction(1), Fraction(3, 2), Fraction(2), Fraction(3)


def cardy(shape: Fraction) -> float:
    """Give the probability to span the height of a rectangle that is `shape` times as high as wide."""
    cross_ratio = acb(0, float(shape)).modular_lambda().real
    third = arb(1) / 3
    series = cross_ratio.hypgeom_2f1(third, 2 * third, 4 * third)
    return float(3 * (2 * third).gamma() / third.gamma() ** 2 * cross_ratio**third * series)


def spanning(width: int) -> list[float]:
    """Compute the spanning probability of each shape at one width."""
    highest = int(width * SHAPES[-1])
    heights = ooc.probability(width, "1/2", height=highest, all_heights=True, bond=True).results
    return [float(heights[int(width * shape) - 1].value) for shape in SHAPES]


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    columns = [*map(spanning, WIDTHS), list(map(cardy, SHAPES))]
    print("| Height ÷ width |", *(f"n = {n} |" for n in WIDTHS), "Cardy |")
    print("|--:" * (len(columns) + 1) + "|")
    for shape, *values in zip(SHAPES, *columns, strict=True):
        print(f"| {float(shape):g} |", *(f"{value:.6f} |" for value in values))
