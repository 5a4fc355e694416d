"""The factor by which a probability falls with each row far from the top, which is an eigenvalue."""

from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from ooc.analysis.decay import DecayFit
from ooc.errors import Failed
from ooc.sweep.control import Control
from ooc.sweep.engine import Engine
from ooc.sweep.weights import WIDE

LEAST_ROWS = 8
TOLERANCE = Fraction(1, 2)  # of 10^−digits; two eigenvalues make a root


def decay(
    engine: Engine, p: Fraction, digits: int, folder: Path, control: Control
) -> tuple[Decimal, Decimal]:
    """Sweep until the factor is good to 10^−digits, and give it with an estimate of its relative error."""
    shape = engine.shape
    fit = DecayFit()
    noise = shape.arithmetic.rounding_noise(shape.strip.row_sites)
    # Until the lattice is high enough to wrap, the totals do not fall at all.
    least = LEAST_ROWS + 2 * shape.strip.possible_heights(shape.rows).start

    def has_converged(totals: list[Decimal]) -> bool:
        found = len(totals) >= least and fit(totals)
        return bool(found and found.error < max(TOLERANCE / 10**digits, noise))

    totals = engine.kept_probabilities(p, folder, control, has_converged)
    if not has_converged(totals) or not (found := fit(totals)):
        raise Failed(
            f"at width {shape.width}, {shape.rows} rows do not give an eigenvalue to {digits} digits"
        )
    factor, error = (WIDE.divide(*value.as_integer_ratio()) for value in (found.factor, found.error + noise))
    return factor, error
