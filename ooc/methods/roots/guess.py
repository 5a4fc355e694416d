"""Where to start looking for p_med(n) or p_cell(n). A guess saves sweeps; it is never a result."""

from fractions import Fraction
from typing import Literal

from ooc.analysis.estimators import expected_exponent
from ooc.analysis.rational import Interpolation
from ooc.lattice.model import SQUARE_PLANE, Model
from ooc.methods.published import best_thresholds
from ooc.methods.series import load_series

_POINTS = 9  # predicts the published values at n = 20 to 24 best
_FIRST_FITTED = 8  # below it the sequences are too irregular for a fit
_ROUGH = {"p_med": Fraction(55, 100), "p_cell": Fraction(61, 100)}


def predict(estimator: Literal["p_med", "p_cell"], n: int, model: Model = SQUARE_PLANE) -> Fraction:
    """Guess a root from a rational fit to its published values at sizes below n only.

    Where none are published, the guess is the lattice's threshold, or else 1/2.
    """
    if not model.has_known_roots:
        known = best_thresholds().get((model.name, model.bond))
        return round(Fraction(known.p_c), 3) if known and model.occupations is None else Fraction(1, 2)
    if n < _FIRST_FITTED:
        return _ROUGH[estimator]
    values = load_series(None, estimator, n_max=n - 1).values
    exponents = [-expected_exponent(estimator, k) for k in range(1, _POINTS)]
    return Fraction(Interpolation(values, exponents, at=n).through(tuple(values)[-_POINTS:]))
