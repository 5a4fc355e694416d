"""Any lattice, behind the interface of a strip."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, lru_cache

import xxhash

from ooc.lattice.general.closures import QUICK_STATES, Closures, TooManyStates, TrialSize
from ooc.lattice.general.cuts import HALVES, PIECE, ROWS, cheapest_cut
from ooc.lattice.general.extremes import counted_sites, spanning_heights, wrapping_heights
from ooc.lattice.general.folding import folded_piece, folded_row
from ooc.lattice.general.geometry import ORDERS, TWO_PASSES, Leg
from ooc.lattice.general.tables import Tables
from ooc.lattice.graph import Graph, Site
from ooc.lattice.model import Model
from ooc.lattice.moves import Legs, Moves
from ooc.lattice.occupation import ALWAYS, NEVER
from ooc.lattice.strip import MAX_WIDTH, TOTAL_ROUNDS, Operations, Rounds, Strip, TooWide

MAX_ROW_SITES = 600  # the weights of a longer row could leave a double's range
_MOVES_PER_STATE = 8  # a trial also ends if effects and contexts take more work than this

# These decide the order of a leg's sites, and so are part of the checkpoint format.
_LEAST_ORDERED_WIDTH = 5
_LARGEST_ORDERED_CELL = 4
_TRIAL_WIDTH = 6
_TRIAL_HEIGHT = 8
_TRIAL_STATES = 30_000

# The closures of the last quick trial, by strip and height. A plan is often built right after its trial.
_last_trial: dict[tuple["GeneralStrip", int], Closures] = {}


class GeneralStrip(Strip):
    """A strip of any lattice, under one of the cuts of cuts.py. `Strip` documents the methods.

    With `blocking`, the clusters are of empty sites, and the event is that none of them spans. `height` is
    that of the piece, which only the cut PIECE needs to know. `order` is one of geometry.py.
    """

    rounds = Rounds(sum=7, merge=8)

    def __init__(
        self,
        model: Model,
        width: int,
        *,
        blocking: bool = False,
        cut: str = HALVES,
        height: int = 0,
        order: str | None = None,
    ) -> None:
        if width > MAX_WIDTH:
            raise TooWide(f"the width must be at most {MAX_WIDTH}, not {width}")
        self.model = model
        self.width = width
        self.cut = cut
        self._blocking = blocking
        self._height = height
        self._graph = _graph_of(model, width)
        if self._graph.row_sites > MAX_ROW_SITES:
            things = "bonds" if model.bond else "sites"
            if model.occupations:
                things = "sites and bonds"
            raise TooWide(f"a row may have at most {MAX_ROW_SITES} {things}, not {self._graph.row_sites}")
        self.name = f"{xxhash.xxh3_64_hexdigest(repr((model.to_json(), blocking)).encode())} {width}"
        self._swept = self._graph
        if cut == ROWS:
            self._swept = folded_row(self._graph)
            self.name += " rows"
        elif cut == PIECE:
            self._swept = folded_piece(self._graph, height)
            self.name += f" piece of {height}"

        self.drops_event = blocking or model.event == "wrap"
        self.has_seam = self._swept.width > 1
        self.has_several_probabilities = model.occupations is not None
        self.gives_all_heights = cut != PIECE
        self.must_be_counted = cut == PIECE
        self.lead_in = self._swept.lead_in
        self.first_height = height - 1 if cut == PIECE else -self.lead_in

        legs_are_equal = self._swept.model.sides == "cylinder" and self._swept.width % 2 == 0
        order = order or (_best_order(model) if self._swept.width >= _LEAST_ORDERED_WIDTH else TWO_PASSES)
        self._legs = [Leg(self._swept, parity, order) for parity in range(1 if legs_are_equal else 2)]
        self.classes = tuple(sorted({*self._swept.classes, self._swept.blank}))
        self._row_classes = tuple(
            count // 2 for count in self._by_class(self._legs[0].sites + self._legs[-1].sites)
        )
        self.row_sites = sum(self._row_classes)

        self._sizes: dict[int, TrialSize] = {}  # by height
        self._exceeded: dict[int, int] = {}  # by height: the highest limit that a trial has passed
        self._cuts: dict[int, str] = {}  # by height

    def for_piece(self, height: int, cut: str | None = None) -> Strip:
        """Give the strip with this cut, or with the one that trials show to be the cheapest."""
        if cut is None and height not in self._cuts:
            self._cuts[height] = cheapest_cut(self.with_cut(HALVES, height), height)
        return self.with_cut(cut or self._cuts[height], height)

    def with_cut(self, cut: str, height: int) -> "GeneralStrip":
        """Give the same problem under another cut."""
        return _strip(self.model, self.width, self._blocking, cut, height if cut == PIECE else 0)

    def of_width(self, width: int) -> "GeneralStrip":
        """Give the same problem under the same cut at another width."""
        return _strip(self.model, width, self._blocking, self.cut, self._height)

    def legs(self, height: int, lanes: int) -> Legs:
        """Find all states, unless the last trial has just done so, and make tables of them."""
        legs = self._legs
        closures = _last_trial.pop((self, height), None) or Closures.follow(legs, self.leg_count(height))
        tables = [
            Tables(closures.of_legs[i], leg, legs[i - 1], seed=None if i else closures.seed)
            for i, leg in enumerate(legs)
        ]
        resting = [own.sort_columns(tables[i - 1], lanes) for i, own in enumerate(tables)]
        moves = [own.moves(tables[i - 1]) for i, own in enumerate(tables)]
        # Each leg's moves are handed over, so that they are freed as soon as its plan is built.
        return Legs(resting, (self._weighed(moves.pop(0), leg) for leg in legs), closures.most_links)

    def counts(self, lanes: int) -> None:
        """Give None, since there is no formula."""

    def is_small(self, height: int, states: int) -> bool:
        """Say by a trial whether the tables have at most so many states."""
        return self.trial(height, states) is not None

    def trial(self, height: int, most_states: int) -> TrialSize | None:
        """Count the tables, or give None if that takes more work than `most_states` states usually do.

        The outcome is remembered. It does not depend on which trials came before.
        """
        if most_states <= self._exceeded.get(height, -1):
            return None
        if height not in self._sizes:
            _last_trial.clear()
            try:
                count = self.leg_count(height)
                closures = Closures.follow(self._legs, count, most_states, _MOVES_PER_STATE * most_states)
            except (TooManyStates, TooWide):
                self._exceeded[height] = most_states
                return None
            self._sizes[height] = size = closures.size()
            self._exceeded[height] = max(size.states, -(-closures.moves // _MOVES_PER_STATE)) - 1
            if size.states <= QUICK_STATES:
                _last_trial[self, height] = closures
        return self._sizes[height] if most_states > self._exceeded[height] else None

    def work(self, height: int, most_states: int) -> TrialSize | None:
        """Count the tables, however long that takes, or give None once they pass `most_states`."""
        try:
            return Closures.follow(self._legs, self.leg_count(height), most_states).size()
        except TooManyStates:
            return None

    def piece_sites(self, height: int) -> int:
        """Give an upper bound on the number of sites in a piece, the idle and the secondary ones included."""
        return self._graph.row_sites * (height + self._graph.lead_in)

    def sites(self, height: int) -> int:
        """Count the sites of a piece that are random and not idle."""
        return counted_sites(self._graph, height)

    def weighed_sites(self, height: int) -> tuple[int, ...]:
        """Count the sites of the rows swept. The primary ones of the lead-in are fixed, and not weighed."""
        rows = height - self.first_height
        return tuple(
            count * (max(rows - self.lead_in, 0) if one.is_primary else rows)
            for one, count in zip(self.classes, self._row_classes, strict=True)
        )

    def weighed_after_total(self, leg: int) -> tuple[int, ...]:
        """Count the sites of the leg's second row, but for the primary ones of the lead-in."""
        sites = self._legs[leg % len(self._legs)].sites
        counts = self._by_class(sites[len(sites) // 2 :])
        return tuple(
            0 if one.is_primary and leg < self.lead_in else count
            for one, count in zip(self.classes, counts, strict=True)
        )

    def row_classes(self) -> tuple[int, ...]:
        """Count the sites of a row by class, a blank step among them if there is no seam."""
        return self._row_classes

    def operations(self, height: int) -> Operations:
        """Count the sums and the product at each site, and the sums at each effect."""
        rows = height - self.first_height
        at_sites = (self.rounds.sum + 2) * self.row_sites * rows
        at_effects = (self.rounds.sum + self.rounds.merge) * (1 + self._new_links * rows)
        return Operations(sums=at_sites + at_effects + TOTAL_ROUNDS, products=self.row_sites * rows)

    def possible_heights(self, height: int, p: Fraction | None = None) -> range:
        """Give the heights at which the event holds if every site is occupied that can be."""
        if self._blocking:
            return range(1, height + 1)
        values = [one.occupation for one in self._graph.classes]
        return self._heights(height, [one != NEVER if p is None else one.at(p) > 0 for one in values])

    def certain_heights(self, height: int, p: Fraction | None = None) -> range:
        """Give the heights at which the event holds if every site is empty that can be."""
        values = [one.occupation for one in self._graph.classes]
        occupied = [one == ALWAYS if p is None else one.at(p) == 1 for one in values]
        if self.drops_event and not any(occupied):
            return range(1, 1)
        return self._heights(height, occupied)

    def _heights(self, height: int, is_occupied: list[bool]) -> range:
        occupied = frozenset(number for number, one in enumerate(is_occupied) if one)
        heights = wrapping_heights if self.model.event == "wrap" else spanning_heights
        return heights(self._graph, height, occupied)

    @cached_property
    def _new_links(self) -> int:
        return max(leg.new_links() for leg in self._legs)

    def _class_numbers(self, sites: Iterable[Site | None]) -> list[int]:
        graph = self._swept
        of_number = [self.classes.index(one) for one in (*graph.classes, graph.blank)]
        return [of_number[site.number if site else -1] for site in sites]

    def _by_class(self, sites: Iterable[Site | None]) -> list[int]:
        numbers = self._class_numbers(sites)
        return [numbers.count(number) for number in range(len(self.classes))]

    def _weighed(self, moves: Moves, leg: Leg) -> Moves:
        """Say in the moves how their steps are to be weighed."""
        if self.has_several_probabilities:
            return moves._replace(step_classes=self._class_numbers(leg.sites))
        if self._blocking:  # what the rules call occupied is empty
            layers = [layer._replace(successors=layer.successors[::-1]) for layer in moves.layers]
            return moves._replace(layers=layers, sent=moves.sent._replace(occupied=1 - moves.sent.occupied))
        return moves


def general_strip(model: Model, width: int, *, blocking: bool = False) -> GeneralStrip:
    """Give the strip in two halves. Equal problems share one strip, and so what its trials have found."""
    return _strip(model, width, blocking, HALVES, 0)


@lru_cache(maxsize=128)
def _strip(model: Model, width: int, blocking: bool, cut: str, height: int) -> GeneralStrip:
    return GeneralStrip(model, width, blocking=blocking, cut=cut, height=height)


_graph_of = lru_cache(maxsize=128)(Graph)


@lru_cache(maxsize=128)
def _best_order(model: Model) -> str:
    """Choose by a trial at a small width. Large cells are listed for two passes, and are dear backwards."""
    if model.sides != "cylinder" or Graph(model, 1).cell_sites > _LARGEST_ORDERED_CELL:
        return TWO_PASSES
    costs = {}
    for order in ORDERS:
        strip = GeneralStrip(replace(model, event="span"), _TRIAL_WIDTH, order=order)
        if size := strip.work(_TRIAL_HEIGHT, _TRIAL_STATES):
            costs[order] = size.weights
    return min(costs, key=costs.__getitem__, default=TWO_PASSES)
