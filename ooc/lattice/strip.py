"""A strip: all that the rest of ooc may ask about a percolation problem of one width."""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import NamedTuple

from ooc.errors import Refused
from ooc.lattice.moves import Legs
from ooc.lattice.occupation import PLAIN_P, SiteClass

MAX_WIDTH = 30
MAX_HEIGHT = 1_000_000
# A column has fewer than 64**4 states. They are added 64 at a time, which takes three rounds each time.
TOTAL_TERMS = 64
TOTAL_ROUNDS = 12


class TooWide(Refused):
    """A strip is beyond a fixed limit of its rules, whatever the budget."""


class Rounds(NamedTuple):
    """What the error bound assumes of a strip. A round adds four numbers. Building a plan checks it."""

    sum: int  # a state has at most 4**sum terms
    merge: int  # at most 4**merge records have equal keys


class Operations(NamedTuple):
    """The most operations that the weight of one configuration passes through in a sweep."""

    sums: int  # in rounds
    products: int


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
    """A percolation problem of one width, with the way in which a sweep goes through it.

    A sweep is a series of legs, each of which gives the total for one more row. A "site" is whatever one
    step of a leg adds, and so may be a bond of the lattice.
    """

    name: str  # for checkpoints
    width: int
    row_sites: int  # that a sweep adds from one total to the next
    first_height: int  # that of the first leg's total; each later leg adds 1
    rounds: Rounds
    cut: str | None = None  # its name, if the rules have several
    drops_event = False  # the event holds for the configurations that a sweep drops, not those that it keeps
    last_row = 0  # the sites of a row that a total includes in closed form
    underflow_is_harmless = False  # by a proof made beforehand, so that a sweep need not check it
    seeds_inside_leg = True  # a sweep starts half-way through its first leg, and not before it
    gives_all_heights = True  # the totals of the earlier legs are those of the lower pieces
    must_be_counted = False  # narrower strips tell nothing about the size of its tables

    has_several_probabilities = False  # or else every site has the probability p
    classes: tuple[SiteClass, ...] = (SiteClass(PLAIN_P, is_primary=True),)
    lead_in = 0  # the rows above the piece that a sweep adds for the sake of their secondary sites

    @abstractmethod
    def legs(self, height: int, lanes: int) -> Legs:
        """Build the tables for a sweep that takes `lanes` columns at a time."""

    @abstractmethod
    def counts(self, lanes: int) -> Counts | None:
        """Give the sizes of those tables by a formula, or None if there is none."""

    @abstractmethod
    def is_small(self, height: int, states: int) -> bool:
        """Say whether the tables have at most so many states. That takes no longer than building so many."""

    @abstractmethod
    def of_width(self, width: int) -> "Strip":
        """Give the strip of another width for the same problem, swept in the same way."""

    @abstractmethod
    def sites(self, height: int) -> int:
        """Give the degree of F(z). A sweep may add more sites, but those make no difference to the event."""

    @abstractmethod
    def operations(self, height: int) -> Operations:
        """Count what the error bound needs, as docs/error-bound.md explains."""

    @abstractmethod
    def possible_heights(self, height: int, p: Fraction | None = None) -> range:
        """Give the heights up to `height` at which the event can happen: at this p, or else at some p."""

    @abstractmethod
    def certain_heights(self, height: int, p: Fraction | None = None) -> range:
        """Give the heights up to `height` at which the event must happen: at this p, or else at every p."""

    def for_piece(self, height: int, cut: str | None = None) -> "Strip":
        """Give the strip that sweeps this problem most cheaply at one height, or the one with a given cut."""
        return self

    def weighed_sites(self, height: int) -> tuple[int, ...]:
        """Count, for each class, the sites that a sweep has weighed when it takes the total of a height."""
        return (self.row_sites * height,)

    def weighed_after_total(self, leg: int) -> tuple[int, ...]:
        """Count, for each class, the sites that a leg weighs after its total, if it drops the event."""
        raise NotImplementedError

    def row_classes(self) -> tuple[int, ...]:
        """Count how many of the `row_sites` are in each class."""
        return (self.row_sites,)

    def plain_heights(self, height: int) -> range:
        """Give the heights up to `height`, from 1, at which the event holds just if no row is empty."""
        return range(1, 1)

    def plain_probability(self, p: Fraction) -> Fraction:
        """Give the probability that a row is not empty, for a strip that has plain heights."""
        return 1 - (1 - p) ** self.row_sites

    def plain_count(self, empty_weight: int) -> int:
        """Give the total weight of the rows that are not empty, for a strip that has plain heights."""
        return int((1 + empty_weight) ** self.row_sites - empty_weight**self.row_sites)

    def most_configurations(self, height: int) -> int:
        """Give an upper bound on the number of configurations for which the event holds."""
        return 1 << self.sites(height)

    def leg_count(self, height: int) -> int:
        """Count the legs of a sweep. The last one ends half-way, with its total."""
        return height - self.first_height + 1
