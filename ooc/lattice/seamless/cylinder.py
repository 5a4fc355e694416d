"""A percolation problem on the endless cylinder round one vector: all that a seamless sweep asks of it."""

from fractions import Fraction

from ooc.lattice.model import Model
from ooc.lattice.seamless.period import Period, Presence, Step
from ooc.lattice.seamless.rolling import Rolled, Vector

# What a site on the frontier multiplies the states by, in bits, and how much the sites behind it count.
_SITE_COST = 1.5, 0.5
_BOND_COST = 1.9, 0.0
_FIRST_MOVES = 30  # of the search for an order, for each site of a period
_MOST_MOVES = 1000
_STATES_PER_MOVE = 30  # the search then takes about a tenth as long as finding the states


class EndlessCylinder:
    """A model rolled up round a vector. Making one takes about a millisecond, and says what it will cost."""

    def __init__(self, model: Model, across: Vector) -> None:
        self.model = model
        self.across = across
        self._rolled = Rolled(model.cell, across)
        self.periods_in_square = self._rolled.periods_in_square
        self._presence = [_presence(*pair) for pair in zip(*map(self.chances, _TRIALS), strict=True)]
        has_random_edges = Presence.RANDOM in self._presence[model.cell.sites :]
        self._order = self._rolled.annealing(*(_BOND_COST if has_random_edges else _SITE_COST))
        self._order.improve(_FIRST_MOVES * min(self._rolled.sites, 64))

    @property
    def rough_states(self) -> float:
        """An estimate of the states in a period. It is off by about the same factor on similar cylinders."""
        return float(2**self._order.lowest)

    def chances(self, p: Fraction) -> list[Fraction]:
        """Return the probability of each site of the cell, and then of each edge."""
        cell = self.model.cell
        site, edge = (Fraction(1), p) if self.model.bond else (p, Fraction(1))
        return [site] * cell.sites + [edge] * len(cell.edges)

    def steps(self, expected_states: float) -> tuple[list[Step], list[Step]]:
        """Return the steps of a period, for spanning and for wrapping. A dearer sweep gets a better order."""
        sites = self._rolled.sites
        worth = expected_states / _STATES_PER_MOVE * min(20 / sites, 1)
        self._order.improve(int(min(worth, _MOST_MOVES * min(sites, 64))))
        period = Period(self._rolled, self._order.times(), self._presence)
        return period.steps(wrapping=False), period.steps(wrapping=True)


_TRIALS = Fraction(1, 3), Fraction(1, 7)


def _presence(one: Fraction, other: Fraction) -> Presence:
    if one == other == 0:
        return Presence.NEVER
    return Presence.ALWAYS if one == other == 1 else Presence.RANDOM
