"""A percolation problem on the endless cylinder round one vector: all that a seamless sweep asks of it."""

from collections.abc import Callable
from fractions import Fraction

from ooc.errors import Refused
from ooc.lattice.model import Model
from ooc.lattice.nets.bases import Vector
from ooc.lattice.occupation import ALWAYS, NEVER, Occupation
from ooc.lattice.seamless.period import Period, Presence, Step
from ooc.lattice.seamless.rolling import Rolled

# What a site on the frontier multiplies the states by, in bits, and how much the sites behind it count.
_SITE_COST = 1.5, 0.5
_BOND_COST = 1.9, 0.0
_FIRST_MOVES = 30  # of the search for an order, for each site of a period
_MOST_MOVES = 1000
_STATES_PER_MOVE = 30  # the search then takes about a tenth as long as finding the states


class NoThreshold(Refused):
    """The lattice percolates at no p, or at every p."""


class EndlessCylinder:
    """A model rolled up round a vector. Making one takes about a millisecond, and says what it will cost."""

    def __init__(self, model: Model, across: Vector) -> None:
        self.model = model
        self.across = across
        self._rolled = Rolled(model.cell, across)
        self.cells = self._rolled.cells  # in a period
        self.sites = self._rolled.sites  # in a period
        self.periods_in_square = self._rolled.periods_in_square
        self._occupations = [*model.all_occupations.sites, *model.all_occupations.edges]
        self._presence = list(map(_presence, self._occupations))
        has_random_edges = Presence.RANDOM in self._presence[model.cell.sites :]
        self._order = self._rolled.annealing(*(_BOND_COST if has_random_edges else _SITE_COST))
        self._order.improve(_FIRST_MOVES * min(self.sites, 64))
        self._is_order_final = False

    @property
    def rough_states(self) -> float:
        """The states in a period, but for a factor that is about the same on similar cylinders."""
        return float(2**self._order.lowest)

    def chances(self, p: Fraction) -> list[Fraction]:
        """Return the probability of each site of the cell, and then of each edge."""
        values = {occupation: occupation.at(p) for occupation in set(self._occupations)}
        return [values[occupation] for occupation in self._occupations]

    def settle_order(self, expected_states: float) -> None:
        """Finish the search for an order of the sites, once. A dearer sweep gets a longer search."""
        if not self._is_order_final:
            worth = expected_states / _STATES_PER_MOVE * min(20 / self.sites, 1)
            self._order.improve(int(min(worth, _MOST_MOVES * min(self.sites, 64))))
            self._is_order_final = True

    def steps(self, expected_states: float) -> tuple[list[Step], list[Step]]:
        """Return the steps of a period in their final order, for spanning and for wrapping."""
        self.settle_order(expected_states)
        period = Period(self._rolled, self._order.times(), self._presence)
        return period.steps(wrapping=False), period.steps(wrapping=True)


def _presence(occupation: Occupation) -> Presence:
    return {NEVER: Presence.NEVER, ALWAYS: Presence.ALWAYS}.get(occupation, Presence.RANDOM)


def range_of_p(model: Model) -> tuple[Fraction, Fraction]:
    """Return the least and the greatest p at which every value is a probability, a little on the safe side.

    The values must not fall with p.
    """

    def values(p: Fraction) -> list[Fraction]:
        polynomials = (one.coefficients for one in model.all_occupations.distinct())
        return [sum((c * p**power for power, c in enumerate(own)), Fraction(0)) for own in polynomials]

    def last_with(holds: Callable[[Fraction], bool], inside: Fraction, outside: Fraction) -> Fraction:
        if holds(outside):
            return outside
        for _ in range(40):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if holds(middle) else (inside, middle)
        return inside

    low = last_with(lambda p: min(values(p)) >= 0, Fraction(1), Fraction(0))
    high = last_with(lambda p: max(values(p)) <= 1, Fraction(0), Fraction(1))
    if low >= high:
        raise Refused("there is no p at which all the values of --let lie between 0 and 1")
    return low, high
