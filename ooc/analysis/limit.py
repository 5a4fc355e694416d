"""The limit of a sequence p(n) whose exponents are not known, with a calibrated error bar.

Many forms of fit are tried, each with every number of terms. A fit's doubt is how far it moves when a size
or a term is taken away. The estimate is the mean of the fits, in which those of least doubt count most.
`tools/calibrate.py` measures how often the error bar holds.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import islice, pairwise
from statistics import fmean

from flint import arb

from ooc.analysis.balls import ball, precision, significant, to_decimal, to_places
from ooc.analysis.estimators import P_POL_LEADING
from ooc.analysis.fits import BITS, Fits, Form, Kind, fit_all
from ooc.analysis.rational import PLACES
from ooc.analysis.scaling import leading_exponent
from ooc.errors import Refused

MIN_SIZES = 4
MIN_CONSTANT_SIZES = 3  # two widths can agree by accident
SHARP = Fraction(1, 10**10)  # values with larger errors than this can agree on a lattice that is not solved

# Chosen on the calibration sequences of tools/calibrate.py.
_SCALE = 1.25  # of the error bar
_SCALE_OF_FEWEST = 4  # with MIN_SIZES sizes, there are few fits to check each other
_LAST_TERM = 0.05  # this and the next two are shares in a fit's doubt, beside its drift
_EARLIER_DRIFT = 0.02
_EARLIER_TERM = 2
_MEAN_POWER = 3  # a fit's weight in the mean is 1/doubt to this power
_SPREAD_POWER = 1.5  # and its weight in the spread is 1/doubt to this one
_MOVE = 0.3  # the share of the estimate's own drift in the error bar, beside the spread

_STEEPEST = 12  # values that seem to show a higher exponent are about to turn round
_LAST_SIZES = 24
_KINDS: tuple[Kind, ...] = ("powers", "rational", "logarithmic", "alternating", "transient")


class NoLimit(Refused):
    """The sizes are too few, or the sequence does not converge."""


@dataclass(frozen=True)
class Limit:
    """An extrapolated threshold with its calibrated error."""

    p_c: Decimal
    error: Decimal  # an estimate, and no bound
    exponents: tuple[Fraction, ...]  # the first w in p_c + Σ A n^−w, of the form that fits best, if any
    constant: bool = False  # p(n) does not change with n, as on an exactly solved lattice


@dataclass(frozen=True)
class _Fit:
    """The p_c of one form with one number of terms, and how far it moves when the fit is changed."""

    p_c: arb
    doubt: float
    form: Form


def limit(
    values: Mapping[int, Fraction],
    uncertainty: Fraction | Mapping[int, Fraction] = Fraction(0),
    leading: Sequence[Fraction] = P_POL_LEADING,
) -> Limit:
    """Extrapolate p(n) to n = ∞, or raise NoLimit with the reason.

    `uncertainty` is that of each value, or one for all. `leading` has the first exponents that theory
    suggests. They are tried beside the one that the values show.
    """
    sizes = sorted(values)
    given = uncertainty if isinstance(uncertainty, Mapping) else dict.fromkeys(sizes, uncertainty)
    radii = {n: max(given[n], Fraction(1, 10**PLACES)) for n in sizes}
    with precision(BITS):
        balls = {n: arb(ball(values[n]), ball(radii[n])) for n in sizes}
        if len(sizes) >= MIN_CONSTANT_SIZES and _is_constant(values, radii):
            if (widest := max(radii.values())) < SHARP:
                sharpest = min(sizes, key=radii.__getitem__)
                return Limit(_decimal(balls[sharpest]), _rounded(float(widest)), (), constant=True)
            return Limit(_decimal(balls[sizes[-1]]), _rounded(2 * float(widest)), ())
        if len(sizes) < MIN_SIZES:
            raise NoLimit(f"{len(sizes)} sizes are too few to estimate an error; it takes {MIN_SIZES}")
        if not _is_settling(balls):
            raise NoLimit(f"the values up to n = {sizes[-1]} show no convergence: their steps do not shrink")
        return _mean_of_fits({n: balls[n] for n in sizes[-_LAST_SIZES:]}, leading)


def _mean_of_fits(values: Mapping[int, arb], leading: Sequence[Fraction]) -> Limit:
    """Average all fits. The error comes from their spread, and from the mean's move with the last size."""
    sizes = list(values)
    tables = fit_all(_forms(values, leading), values)
    fits = list(_judged(tables, sizes))
    earlier = list(_judged(tables, sizes[:-1]))
    if not fits or not earlier:
        raise NoLimit(f"no sum of powers of n fits the values up to n = {sizes[-1]}")
    p_c = _mean(fits)
    best = min(fits, key=lambda fit: fit.doubt)
    spread = _weighted(fits, _SPREAD_POWER, [_distance(fit.p_c, p_c) for fit in fits])
    noise = _weighted(fits, _MEAN_POWER, [float(fit.p_c.rad()) for fit in fits])
    drift = _steps_left(sizes, best.form) * _distance(p_c, _mean(earlier))
    scale = _SCALE if len(sizes) > MIN_SIZES else _SCALE_OF_FEWEST
    error = scale * (spread + _MOVE * drift) + noise
    return Limit(_decimal(p_c), _rounded(error), tuple(islice(best.form.exponents(), 3)))


def _is_constant(values: Mapping[int, Fraction], radii: Mapping[int, Fraction]) -> bool:
    """Say whether one number lies within the uncertainty of every value."""
    return max(p - radii[n] for n, p in values.items()) <= min(p + radii[n] for n, p in values.items())


def _is_settling(values: Mapping[int, arb]) -> bool:
    """Say whether the slope against log n falls, as it does under any negative power of n."""
    slopes = {b: (values[b] - values[a]) / math.log(b / a) for a, b in pairwise(values)}
    # Of only three steps the last decides, since the first can be small by accident.
    recent = max(2, len(slopes) // 3) if len(slopes) > 3 else 1
    before = list(slopes)[:-recent]
    last = list(slopes)[-recent:]
    steepest = max(float(slopes[n].abs_upper()) for n in before if 3 * n >= before[-1])
    return max(float(slopes[n].abs_lower()) for n in last) < 0.9 * steepest


def _forms(values: Mapping[int, arb], leading: Sequence[Fraction]) -> Iterator[Form]:
    """Yield the forms to try, from the exponents of theory and from the one that the values show."""
    firsts = dict.fromkeys(leading)
    seen = leading_exponent(values)
    if seen and seen < _STEEPEST and all(abs(seen - w) > w / 8 for w in leading):
        firsts |= dict.fromkeys(w for w in (Fraction(round(seen)), Fraction(round(4 * seen), 4)) if w)
    for w in firsts:
        for start in ((w, w + 2), (w, w + 1), (w, w + 2, w + 3)):
            yield from (Form(start, kind) for kind in _KINDS)


def _judged(tables: Mapping[Form, Fits], sizes: Sequence[int]) -> Iterator[_Fit]:
    """Yield the fits that end at the last of these sizes, each judged by those of one term less."""
    for form, table in tables.items():
        steps = _steps_left(sizes, form)
        for terms in range(2, min(len(sizes), len(table))):
            first = len(sizes) - 1 - terms
            fit = table[terms][first]
            simpler = table[terms - 1]
            if first:
                earlier = _EARLIER_DRIFT * steps * _distance(simpler[first], simpler[first - 1])
            else:  # no size is left to look further back, so take away one more term
                earlier = _EARLIER_TERM * _distance(simpler[0], table[terms - 2][1])
            drift = steps * _distance(simpler[first + 1], simpler[first])
            last_term = _LAST_TERM * _distance(fit, simpler[first + 1])
            if math.isfinite(doubt := math.hypot(drift, earlier, last_term, float(fit.rad()))):
                yield _Fit(fit, doubt, form)


def _steps_left(sizes: Sequence[int], form: Form) -> float:
    """Return how far the leading power still has to go, in units of its last step."""
    return sizes[-1] / (sizes[-1] - sizes[-2]) / float(form.start[0])


def _mean(fits: Sequence[_Fit]) -> arb:
    origin = min(fits, key=lambda fit: fit.doubt).p_c.mid()  # floats hold only the differences
    return origin + _weighted(fits, _MEAN_POWER, [float(fit.p_c - origin) for fit in fits])


def _weighted(fits: Sequence[_Fit], power: float, numbers: Sequence[float]) -> float:
    """Average one number for each fit, with the weight 1/doubt to this power."""
    least = min(fit.doubt for fit in fits)
    return fmean(numbers, [(least / fit.doubt) ** power for fit in fits])


def _distance(a: arb, b: arb) -> float:
    return abs(float(a - b))


def _decimal(p: arb) -> Decimal:
    return to_places(to_decimal(p.mid(), 2 * PLACES)[0], PLACES)


def _rounded(error: float) -> Decimal:
    return significant(Decimal(error), 2)
