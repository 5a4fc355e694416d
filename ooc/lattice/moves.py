"""What the rules of a lattice come to: tables in which no geometry is left. docs/design.md has the terms.

A family is 2 * links + 0 or 1. A column and a row fit if they are of the same family.
"""

from collections.abc import Iterator
from typing import NamedTuple

from ooc.arrays import Array

# These stand in place of a successor.
DROPPED = -1  # the weight leaves the list
SENT = -2  # the move has an effect, and so the weight goes to another column

BLOCK_VALUES = 4096  # a plan joins smaller blocks, whose loops would be too short


class Halves(NamedTuple):
    """The halves that can rest on one side, by kind and then by hash. Kinds are numbered by family."""

    kind: Array
    hash: Array  # an effect should seldom lower it
    code: Array  # tells halves apart, for the fingerprint of a checkpoint
    seed: Array  # its occupied sites, if a sweep starts with weight in it; or else -1
    top_sites: Array  # those that touch the top, if the last row is added in closed form; or else 0
    family: Array  # of each kind
    fit: Array  # [kind, family]: in how many ways such a column wakes the other side's halves of that family


class Layer(NamedTuple):
    """The states of the active half after some number of steps, by family."""

    bounds: Array  # family f has the states bounds[f] : bounds[f + 1]
    block: Array  # no move lowers it, and states of different blocks hardly mix for many steps
    successors: Array  # in the next layer: a row for an empty site, and one for an occupied site

    def of(self, family: int) -> slice:
        """Give the states of one family."""
        return slice(self.bounds[family], self.bounds[family + 1])


class Effect(NamedTuple):
    """What a move that joins or closes links does to the resting halves."""

    source: int  # their family before
    target: int  # and after, which has fewer links
    columns: Array  # what each resting half of the source family becomes; -1 if it has no weight to send


class Sent(NamedTuple):
    """The moves that have an effect. Each array has an entry for each such move."""

    effect: Array
    layer: Array  # of the target
    occupied: Array  # 1 if the site is, or 0
    source: Array  # the state before
    target: Array  # and after


class Moves(NamedTuple):
    """All that can happen to the active half in one leg, from its waking to its coming to rest."""

    wakings: list[list[Array]]  # by kind, then as `fit` counts them: the state that each half wakes in, or -1
    layers: list[Layer]
    effects: list[Effect]
    sent: Sent
    top_sites: Array  # of each state half-way
    rests_as: Array  # for each state of the last layer: its half,
    wakes_by: Array  # and the number of its waking among those that the half's kind has for this family
    seed_layer: int
    seed_states: Array  # a sweep starts in these
    seed_sites: int  # occupied or not, that a seeded column has
    step_classes: list[int] | None = None  # the class of each step's site, unless all sites weigh the same
    block_values: int = BLOCK_VALUES

    @property
    def nbytes(self) -> int:
        """The bytes of the layers and of what is sent. The other tables are too small to count."""
        return sum(table.nbytes for part in (*self.layers, self.sent) for table in part)


class Legs(NamedTuple):
    """The tables of the even legs and then of the odd ones, or only the first if the two are the same."""

    resting: list[Halves]
    moves: Iterator[Moves]
    most_links: list[int]  # for each of the first legs: no column with more has had any weight by its end
