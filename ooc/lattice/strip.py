"""All that the rest of ooc may ask about a lattice."""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import NamedTuple

from ooc.lattice.moves import Legs

MAX_WIDTH, MAX_HEIGHT = 30, 1_000_000
TOTAL_TERMS, TOTAL_ROUNDS = 64, 12  # a column has fewer than 64**4 states, which are added 64 at a time


class Rounds(NamedTuple):
    """What the error bound assumes of a strip. A round adds four numbers. Building a plan checks it."""

    sum: int  # a state has at most 4**sum terms
    merge: int  # at most 4**merge records have equal keys


class Counts(NamedTuple):
    """The sizes of a strip's tables, or upper bounds. The planner's `Sizes` has their meanings."""

    weights: int
    list_vectors: int
    record_vectors: int
    batch_vectors: int
    work_vectors: int
    batches: int
    kinds: int
    slots: int
    halves: int  # of both sides
    states: tuple[int, ...]  # over all steps, for each plan


class Strip(ABC):
    """A percolation problem of one width, for any height."""

    name: str  # for checkpoints
    width: int
    row_sites: int  # that a sweep adds for each row
    leg_sites: tuple[int, int]  # that it adds in an even leg, and in an odd one
    first_height: int  # that of the first leg's total; each later leg adds 1
    last_row: int  # the sites of a row that a total includes in closed form, or 0
    drops_event: bool  # the event holds for the configurations that a sweep drops, not those that it keeps
    rounds: Rounds
    underflow_is_harmless = False  # by a proof made beforehand, so that a sweep need not check it
    seeds_inside_leg = True  # a sweep starts half-way through its first leg, and not before it

    @abstractmethod
    def legs(self, height: int, lanes: int) -> Legs:
        """The tables for a sweep that takes `lanes` columns at a time."""

    @abstractmethod
    def counts(self, lanes: int) -> Counts | None:
        """None if there is no formula."""

    @abstractmethod
    def is_small(self, height: int, states: int) -> bool:
        """Whether its tables have no more states than these. It takes no longer than building so many."""

    @abstractmethod
    def of_width(self, width: int) -> "Strip": ...

    @abstractmethod
    def sites(self, height: int) -> int:
        """The degree of F(z). A sweep may add more, but those make no difference to the event."""

    @abstractmethod
    def sum_rounds(self, height: int) -> int:
        """The most rounds that a configuration's weight passes through. docs/error-bound.md counts them."""

    @abstractmethod
    def possible_heights(self, height: int) -> range:
        """Those up to `height` at which the event holds if all sites are occupied."""

    @abstractmethod
    def certain_heights(self, height: int) -> range:
        """Those up to `height` at which the event holds even if no site is."""

    def plain_heights(self, height: int) -> range:
        """Those up to `height`, from 1, at which the event holds just if no row is empty."""
        return range(1, 1)

    def plain_probability(self, p: Fraction) -> Fraction:
        """Give the probability that a row is not empty, for a strip that has plain heights."""
        return 1 - (1 - p) ** self.row_sites

    def plain_count(self, empty_weight: int) -> int:
        """Give the total weight of the rows that are not empty, for a strip that has plain heights."""
        return int((1 + empty_weight) ** self.row_sites - empty_weight**self.row_sites)

    def most_configurations(self, height: int) -> int:
        """The event holds for no more than so many."""
        return 1 << self.sites(height)

    def leg_count(self, height: int) -> int:
        return height - self.first_height + 1
