"""The threshold p_c and its error, from values of p_pol on cylinders round any vectors.

One fit takes all directions together, with the corrections that theory allows. It works from two cylinders
on. A long run of widths in one direction is also extrapolated alone, since that can use all its decimals.
docs/error-of-p_c.md has the method, and says how often the error bar holds.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ooc.analysis.balls import EXACT, significant
from ooc.analysis.limit import MIN_CONSTANT_SIZES, MIN_SIZES, SHARP, Limit, NoLimit, limit
from ooc.analysis.posterior import posterior_prediction
from ooc.analysis.prediction import Approximation
from ooc.lattice.model import Model
from ooc.lattice.nets.bases import Vector
from ooc.methods.p_pol.corrections import Setting, hypotheses, leading_powers

MIN_CYLINDERS = 2
_MOST_CYLINDERS = 30  # narrower ones add little to a fit but time
_USELESS_ERROR = Decimal("0.1")
_SAME_LENGTH = 1e-9  # relative
_NOISE_OF_DOUBLES = 1e-14  # relative to the differences between cylinders

# Chosen on the calibration sets of tools/calibrate_cylinders.py.
_BAR = 0.35  # the error bar, as a share of the fit's reach
_CROSSING_FACTOR = 1.5  # on the bar, where edges cross
_UNEVEN_FACTOR = 2  # on the bar, where probabilities differ
_USUAL_FACE = 5  # few of the fitted lattices have a wider face, so beyond this the bar grows
_FINEST_FITTED = 1e-12  # the sizes of the terms were fitted to values of p_pol with this error
_BEYOND_FITTED = 0.2  # a finer bar is widened by this power of its ratio to that error
_EDGES_FOR_A_FIT = 1.0  # the widest cylinder must be more than so many of the longest edge round
_EDGES_FOR_CONSTANT = 2.5  # and so many, before values that agree show an exactly solved lattice
_EDGES_TO_SETTLE = 8  # and so many, before widths are extrapolated alone where edges cross
_PERIODS_TO_SETTLE = 2.4  # a cylinder of fewer cell lengths round may still feel the cell's layers
_PERIODS_FOR_ECHO = 1.5  # a cylinder of fewer cell lengths round may share its value by accident
_PERIODS_FOR_LAYERS = 1.5  # narrower cylinders leave p_c of an oblong cell in doubt by up to _LAYER_ERROR
_LAYER_ERROR = 1.5e-3
_MANY_WIDTHS = 7  # of one direction


class Cylinder(NamedTuple):
    """The value of p_pol on one cylinder, with its error.

    `across` is the vector round the cylinder, in cells of the model. On a helix it is always (n, 0).
    """

    across: Vector
    p_pol: Fraction
    error: Fraction


Widths = dict[int, Cylinder]  # the cylinders of one direction, by their number of shortest steps along it


def estimate_threshold(model: Model, cylinders: Iterable[Cylinder]) -> Limit:
    """Extrapolate p_pol to an endless circumference, or raise NoLimit with the reason.

    The result does not depend on the order of the cylinders, nor on repeats of one.
    """
    return threshold_in(Setting.of(model), cylinders)


def predict_p_pol(model: Model, cylinders: Iterable[Cylinder], across: Vector) -> Approximation | None:
    """Predict p_pol on another cylinder, to start a search from. Return None if too few are known."""
    setting = Setting.of(model)
    distinct = _distinct(setting, cylinders)
    if len(distinct) < MIN_CYLINDERS:
        return None
    predicted = _fit(setting, distinct, across)
    return predicted if 0 < predicted.value < 1 else None


def threshold_in(setting: Setting, cylinders: Iterable[Cylinder]) -> Limit:
    """Do the work of `estimate_threshold`, for which the setting of a model is enough."""
    given = list(cylinders)
    distinct = _distinct(setting, given)
    if len(distinct) < MIN_CYLINDERS:
        raise NoLimit(f"too few cylinders to estimate an error: it takes {MIN_CYLINDERS} that differ")
    edges_round = setting.circumference(distinct[0].across) / setting.drawing.longest_edge
    if edges_round < _EDGES_FOR_A_FIT + _SAME_LENGTH:
        raise NoLimit("the cylinders are too narrow: none is longer round than the lattice's longest edge")
    if edges_round >= _EDGES_FOR_CONSTANT and (solved := _constant(setting, distinct)):
        return solved
    found = _best_estimate(setting, distinct, _by_direction(given))
    if not 0 < found.p_c < 1 or found.error > _USELESS_ERROR:
        raise NoLimit("the cylinders are too few or too narrow to say where the threshold lies")
    return found


def _best_estimate(setting: Setting, distinct: Sequence[Cylinder], directions: Sequence[Widths]) -> Limit:
    """Choose between the fit of all cylinders and the extrapolation of the longest run of widths."""
    together = _of_all_directions(setting, distinct)
    is_one_direction = len(directions) == 1
    # Few widths say less than a fit that has other directions too.
    fewest = MIN_SIZES if is_one_direction and setting.plain else _MANY_WIDTHS
    runs = [widths for widths in directions if len(widths) >= fewest and _has_settled(setting, widths)]
    if not runs:
        return together
    longest = max(runs, key=lambda widths: setting.circumference(widths[max(widths)].across))
    alone = _limit_of_widths(frozenset(longest.items()))
    if alone is None:
        return together
    if alone.error <= together.error or (is_one_direction and len(longest) >= _MANY_WIDTHS):
        return _reconciled(alone, together)
    return _reconciled(together, alone)


def _distinct(setting: Setting, cylinders: Iterable[Cylinder]) -> list[Cylinder]:
    """Sort the cylinders from the widest down, and keep the sharpest of those with one length and one value.

    Such cylinders are images of each other, or are too narrow to show how their directions differ. To count
    their agreement as evidence would make the error far too small.
    """
    by_length: dict[int, list[Cylinder]] = defaultdict(list)
    for cylinder in sorted(cylinders, key=lambda one: (one.error, one)):
        alike = by_length[_length_class(setting, cylinder)]
        if not any(_agree(cylinder, one) for one in alike):
            alike.append(cylinder)
    return [one for length in sorted(by_length, reverse=True) for one in by_length[length]]


def _without_echoes(setting: Setting, cylinders: Sequence[Cylinder]) -> list[Cylinder]:
    """Leave out each cylinder that has exactly the value of a narrower one of about one cell round.

    If few paths leave a cell, it can close on itself in the same way in two directions. The wider of those
    cylinders is then no nearer to p_c than the other. The widest cylinder must come first.
    """
    if setting.drawing.axis > 2:  # such directions are then images of each other, and of one length
        return list(cylinders)
    longest = _PERIODS_FOR_ECHO * setting.drawing.period
    kept: list[Cylinder] = []
    narrow: list[Cylinder] = []
    for cylinder in reversed(cylinders):
        if cylinder.error < SHARP and any(_agree(cylinder, one) for one in narrow):
            continue
        kept.append(cylinder)
        if cylinder.error < SHARP and setting.circumference(cylinder.across) < longest:
            narrow.append(cylinder)
    return kept[::-1]


def _agree(one: Cylinder, other: Cylinder) -> bool:
    return abs(one.p_pol - other.p_pol) <= 2 * (one.error + other.error)


def _length_class(setting: Setting, cylinder: Cylinder) -> int:
    """Return a number that rises with the circumference, and that rounding errors leave alone."""
    return round(math.log(setting.circumference(cylinder.across)) / _SAME_LENGTH)


def _constant(setting: Setting, cylinders: Sequence[Cylinder]) -> Limit | None:
    """Return the common value if all cylinders agree to many decimals, as on an exactly solved lattice."""
    if len({_length_class(setting, one) for one in cylinders}) < MIN_CONSTANT_SIZES:
        return None
    # Cylinders that are one cell round can agree in three directions on a lattice that is not solved.
    if all(setting.drawing.cells_spanned(setting.closing_vector(one.across)) < 2 for one in cylinders):
        return None
    widest_error = max(one.error for one in cylinders)
    agree = max(one.p_pol - one.error for one in cylinders) <= min(one.p_pol + one.error for one in cylinders)
    if not agree or widest_error >= SHARP:
        return None
    values = {rank: one.p_pol for rank, one in enumerate(cylinders, 1)}
    return limit(values, {rank: one.error for rank, one in enumerate(cylinders, 1)})


def _of_all_directions(setting: Setting, cylinders: Sequence[Cylinder]) -> Limit:
    p_c, error = _fit(setting, _without_echoes(setting, cylinders), wanted=None)
    rounded_error = _rounded(max(error, _unseen_layers(setting, cylinders[0])))
    places = 4 - rounded_error.adjusted()  # further decimals would differ from one machine to the next
    rounded_p_c = EXACT.scaleb(round(p_c * 10**places), -places)
    return Limit(rounded_p_c, rounded_error, tuple(map(Fraction, leading_powers(setting)[:3])))


def _unseen_layers(setting: Setting, widest: Cylinder) -> Fraction:
    """Return the least error of p_c while no cylinder is much longer round than an oblong cell is long.

    Such cylinders average over the cell's layers in another way than the plane does. Their values can then
    lie close together, and yet all be off.
    """
    drawing = setting.drawing
    shortfall = max(0, 1 - setting.circumference(widest.across) / (_PERIODS_FOR_LAYERS * drawing.period))
    return Fraction(_LAYER_ERROR * drawing.oblongness**4 * shortfall**2)


def _fit(setting: Setting, cylinders: Sequence[Cylinder], wanted: Vector | None) -> Approximation:
    """Predict p_pol round the wanted vector, or p_c for None. The widest cylinder must come first."""
    widest = cylinders[:_MOST_CYLINDERS]
    origin = widest[0].p_pol  # doubles hold only the differences
    values = np.array([float(one.p_pol - origin) for one in widest])
    errors = np.array([float(one.error) for one in widest]) + _NOISE_OF_DOUBLES * abs(values) + 1e-30
    found = posterior_prediction(hypotheses(setting, [one.across for one in widest], wanted), values, errors)
    bar = _bar_share(setting) * found.reach
    if not wanted:  # a prediction only starts a search, and needs no such caution
        bar = max(bar, bar ** (1 - _BEYOND_FITTED) * _FINEST_FITTED**_BEYOND_FITTED)
    return Approximation(origin + Fraction(found.value), Fraction(math.hypot(bar, found.rounding)))


def _bar_share(setting: Setting) -> float:
    """Return the error bar as a share of the fit's reach. It is larger where the fit's beliefs are weaker."""
    share = _BAR if setting.plain else _BAR * _UNEVEN_FACTOR
    face = setting.drawing.widest_face
    if face is None:
        return share * _CROSSING_FACTOR
    return share * max(1, face / _USUAL_FACE) ** 2


def _by_direction(cylinders: Sequence[Cylinder]) -> list[Widths]:
    """Group the cylinders by direction. Of two values for one width, the sharper counts."""
    directions: dict[Vector, Widths] = defaultdict(dict)
    for cylinder in sorted(cylinders, key=lambda one: (one.error, one)):
        x, y = max(cylinder.across, (-cylinder.across[0], -cylinder.across[1]))
        n = math.gcd(x, y)
        directions[x // n, y // n].setdefault(n, cylinder)
    return [directions[direction] for direction in sorted(directions)]


def _has_settled(setting: Setting, widths: Widths) -> bool:
    """Say whether widths reach so far beyond the lattice's own lengths that they will hardly turn round."""
    drawing = setting.drawing
    widest = setting.circumference(widths[max(widths)].across)
    if not drawing.planar and widest < _EDGES_TO_SETTLE * drawing.longest_edge:
        return False
    return widest >= _PERIODS_TO_SETTLE * drawing.period


@lru_cache(maxsize=4)
def _limit_of_widths(widths: frozenset[tuple[int, Cylinder]]) -> Limit | None:
    """Extrapolate in the width. The result is kept, since a cylinder in another direction leaves it alone."""
    try:
        found = limit({n: one.p_pol for n, one in widths}, {n: one.error for n, one in widths})
    except NoLimit:
        return None
    return None if found.constant else found  # one direction can be constant though others are not


def _reconciled(chosen: Limit, other: Limit) -> Limit:
    """Return the chosen estimate. If the other contradicts it, widen it so that two bars reach the other."""
    apart = abs(Fraction(chosen.p_c) - Fraction(other.p_c))
    if apart <= 2 * (Fraction(chosen.error) + Fraction(other.error)):
        return chosen
    return replace(chosen, error=_rounded(apart / 2))


def _rounded(error: Fraction) -> Decimal:
    return significant(Decimal(float(error)), 2)
