"""Following the rules through the legs of a strip, to find all its states or only to count them."""

from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from ooc.lattice.general._closure import Closure
from ooc.lattice.general.geometry import Leg
from ooc.watch import poll

QUICK_STATES = 150_000  # so many are found in a moment, and take a few megabytes
_WATCHED_MOVES = 4096  # between two looks at the size
_GROWTH_BYTES = 64  # for each state of a layer, while its table moves to a larger place
_FAMILIES = 256


class TrialSize(NamedTuple):
    """How large the tables of a strip turned out to be."""

    weights: int  # over all steps of an average leg
    states: int  # of the tables


class Seed(NamedTuple):
    """Where a sweep starts: in a column, and in a state half-way through the first leg."""

    column: int
    state: int


class TooManyStates(Exception):
    """A trial has passed its limit."""


@dataclass
class Closures:
    """All states that a sweep can come to. There is a closure for each of the strip's different legs."""

    of_legs: list[Closure]
    seed: Seed
    most_links: list[int]  # for each of the first legs: no column with more has had any weight by its end
    moves: int = 0  # the number of times that a rule was applied

    @classmethod
    def follow(
        cls, legs: list[Leg], count: int, most_states: float = inf, most_moves: float = inf
    ) -> "Closures":
        """Follow the rules through `count` legs, or until nothing new turns up. A low piece has few states.

        This raises TooManyStates soon after either limit is passed.
        """
        of_legs = [Closure(leg, legs[i - 1]) for i, leg in enumerate(legs)]
        found = cls(of_legs, _seed(of_legs[0], legs), most_links=[1])  # the seed has one link at most
        of_legs[-1].columns.seed(None, 0, False)  # a plan needs a column, even if no weight ever gets to one
        watched = 0

        def count_moves(moves: int) -> None:
            nonlocal watched
            found.moves += moves
            if found.moves - watched >= _WATCHED_MOVES:
                watched = found.moves
                layers = [len(layer) for closure in of_legs for layer in closure.layers]
                if sum(layers) > most_states or found.moves > most_moves:
                    raise TooManyStates
                poll(_GROWTH_BYTES * max(layers))

        quiet_legs = 0
        for leg in range(count):
            going_on = leg + 1 < count
            following = of_legs[(leg + 1) % len(legs)]
            has_grown = of_legs[leg % len(legs)].grow(following, going_on, count_moves)
            if going_on:
                family = max(int(closure.columns.families().max()) for closure in of_legs)
                found.most_links.append(max(found.most_links[-1], family // 2))
            quiet_legs = 0 if has_grown else quiet_legs + 1
            if quiet_legs == 2:
                break
        return found

    def size(self) -> TrialSize:
        """Count the states, and the weights that they make with the columns that fit them."""
        weights = 0
        for closure in self.of_legs[0], self.of_legs[-1]:
            columns = np.bincount(closure.columns.families(), minlength=_FAMILIES)
            weights += sum(int(columns[layer.families()].sum()) for layer in closure.layers)
        return TrialSize(weights // 2, sum(len(layer) for one in self.of_legs for layer in one.layers))


def _seed(first: Closure, legs: list[Leg]) -> Seed:
    """Add the seed: all above the cut is the top, or it is empty if the event is to wrap."""
    middle = len(legs[0].sites) // 2
    if legs[0].wrapping:
        return Seed(first.columns.seed(None, 0, False), first.layers[middle].seed(None, 0, False))
    resting = len(legs[-1].resting)
    links = 1 if resting else 0
    column = first.columns.seed(resting or None, links, False)
    return Seed(column, first.layers[middle].seed(len(legs[0].frontiers[middle]), links, True))
