"""p_pol of the cylinder round any vector by seamless sweeps, and a forecast of what that takes."""

from fractions import Fraction
from typing import NamedTuple

from ooc.analysis.prediction import Approximation
from ooc.analysis.secant import Point, Root, best_root, next_point
from ooc.errors import Failed
from ooc.lattice.seamless.cylinder import EndlessCylinder, NoThreshold, range_of_p
from ooc.methods.p_pol.state_forecast import StateForecast
from ooc.sweep.arithmetic import REAL, Arithmetic
from ooc.sweep.seamless import SeamlessSweep

MOST_ROUNDS = 40
EDGE = Fraction(1, 10**4)  # of the range of p; a root is sought no nearer to either end
_NO_SLOPE = Approximation(Fraction(1), Fraction(1))  # each round measures it
_LEAST_DIGITS = 7  # with fewer, a pair that tells the slope would be too far apart to tell the root
_LOST_DIGITS = 2  # of those that an arithmetic has

# On one core of an AMD EPYC (Zen 5). The choice of cylinders rests on these, so it is the same everywhere.
_OVERHEAD_SECONDS = 0.005
_STATE_SECONDS = 3.5e-7
_MOVE_SECONDS = {1: 1.7e-9, 2: 9e-9, 3: 3e-8}  # by the doubles in a weight
_SQUARES_PER_DIGIT = 0.3  # how far a search sweeps, in circumferences
_STATE_BYTES = 64  # at the peak, with the room that the tables need to grow


def arithmetic_for(digits: int) -> Arithmetic:
    """Return the cheapest arithmetic in which a seamless sweep gives p_pol to so many decimals."""
    return next((one for one in REAL if 15.9 * one.doubles - _LOST_DIGITS >= digits), REAL[-1])


def find_root(sweep: SeamlessSweep, guess: Approximation, digits: int) -> Root:
    """Find the p at which spanning and not wrapping decay alike, with an error under 10^−digits.

    Each round sweeps a pair of values of p, which lie as far apart as the root is in doubt. So the doubt is
    squared in each round, and a good guess needs only one. The slope is that of one stride.
    """
    low, high = range_of_p(sweep.cylinder.model)
    length = high - low  # the search takes this for 1, and `low` for 0
    target = Fraction(1, 10 ** max(digits, _LEAST_DIGITS))
    place = min(max((guess.value - low) / length, 10 * EDGE), 1 - 10 * EDGE)
    doubt = guess.error / length
    places = digits + 12
    points: list[Point] = []
    slope = 1.0
    for _ in range(MOST_ROUNDS):
        spread = min(max(doubt, 20 * target), place / 50, (1 - place) / 50)
        pair = round(place - spread, places), round(place + spread, places)
        tolerance = slope * float(max(target / 3, spread**2))
        gaps = sweep.gaps((low + length * pair[0], low + length * pair[1]), tolerance)
        points += [Point(at, *gap) for at, gap in zip(pair, gaps, strict=True)]
        root, measured = best_root(points[-4:], _NO_SLOPE)
        if measured and root.error < target * Fraction(9, 10):
            p = Approximation(low + length * root.value, length * root.error)
            return Root(p, Approximation(measured.value / length, measured.error / length))
        slope = float(measured.value) if measured else slope / 10
        place = round(next_point(points, root.value, Fraction(0)), places)
        doubt = Fraction(float(root.error))
        if place > 1 - EDGE:
            raise NoThreshold(_no_root("does not percolate up to", high, 1))
        if place < EDGE:
            raise NoThreshold(_no_root("percolates down to", low, 0))
    raise Failed(f"the search for p_pol does not converge to {digits} decimals")


def _no_root(fact: str, end: Fraction, usual_end: int) -> str:
    beyond = "" if end == usual_end else ", beyond which a value of --let lies outside 0 to 1"
    return f"the cylinder {fact} p = {float(end):.6g}{beyond}"


class SeamlessCost(NamedTuple):
    """The forecast for one cylinder. The time is for one thread of the reference machine."""

    states: float
    seconds: float
    bytes: int


class SeamlessCosts:
    """Forecasts the states, time and memory of a cylinder from those that have been counted."""

    def __init__(self) -> None:
        self._states = StateForecast()

    def note(self, cylinder: EndlessCylinder, states: int) -> None:
        """Take in the true number of states of a cylinder."""
        self._states.note(cylinder, states)

    def of(self, cylinder: EndlessCylinder, digits: int) -> SeamlessCost:
        """Forecast what p_pol of a cylinder takes."""
        states = self._states.of(cylinder)
        doubles = arithmetic_for(digits).doubles
        moves = states * cylinder.periods_in_square * (1 + _SQUARES_PER_DIGIT * digits)
        seconds = _OVERHEAD_SECONDS + states * _STATE_SECONDS + moves * _MOVE_SECONDS[doubles]
        # With one step in a period, all the states are in the table that moves when it grows.
        return SeamlessCost(states, seconds, int(states * _STATE_BYTES * (1 + 0.6 / cylinder.sites)))
