"""Any lattice, behind the interface of a strip."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np
import xxhash

from ooc.errors import Refused
from ooc.lattice.general._closure import Closure
from ooc.lattice.general.extremes import can_wrap, deepest_row, idle_sites
from ooc.lattice.general.geometry import ORDERS, TWO_PASSES, Leg
from ooc.lattice.general.tables import Tables
from ooc.lattice.graph import Graph
from ooc.lattice.model import Model
from ooc.lattice.moves import Legs, Moves
from ooc.lattice.strip import MAX_WIDTH, TOTAL_ROUNDS, Rounds, Strip
from ooc.watch import poll

MAX_ROW_SITES = 600  # the weights of a longer row could leave a double's range
# These decide the order of a leg's sites, and so are part of the checkpoint format.
_LEAST_ORDERED, _TRIAL_WIDTH, _TRIAL_HEIGHT, _TRIAL_STATES, _TRIAL_CELL = 5, 6, 8, 30_000, 4
_WATCHED_STATES = 4096
_GROWTH_BYTES = 64  # for each state of a layer, while its table moves to a larger place


class TrialSize(NamedTuple):
    weights: int  # over all steps of a leg
    states: int  # of the tables


class _Followed(NamedTuple):
    closures: list[Closure]
    seed: tuple[int, int]
    most_links: list[int]


class GeneralStrip(Strip):
    first_height, last_row, rounds = 0, 0, Rounds(sum=7, merge=8)

    def __init__(self, model: Model, width: int, *, blocking: bool = False, order: str | None = None) -> None:
        """With `blocking`, the clusters are of empty sites, and the event is that none of them spans."""
        if width > MAX_WIDTH:
            raise Refused(f"the width must be at most {MAX_WIDTH}, not {width}")
        self.model, self.width, self._blocking = model, width, blocking
        self._graph = graph = Graph(model, width)
        if graph.row_sites > MAX_ROW_SITES:
            things = "bonds" if model.bond else "sites"
            raise Refused(f"a row may have at most {MAX_ROW_SITES} {things}, not {graph.row_sites}")
        self.name = f"{xxhash.xxh3_64_hexdigest(repr((model.to_json(), blocking)).encode())} {width}"
        self.drops_event = blocking or model.event == "wrap"
        symmetric = model.sides == "cylinder" and width % 2 == 0
        order = order or (_best_order(model) if width >= _LEAST_ORDERED else TWO_PASSES)
        self._legs = [Leg(graph, parity, order) for parity in range(2 - symmetric)]
        self.leg_sites = len(self._legs[0].sites), len(self._legs[-1].sites)
        self.row_sites = sum(self.leg_sites) // 2
        self._small: dict[tuple[int, int], bool] = {}
        self._new_links = max(leg.new_links() for leg in self._legs)

    def legs(self, height: int, lanes: int) -> Legs:
        legs = self._legs
        closures, seed, most_links = self._closures(height, lambda layers: None)
        tables = [Tables(closures[i], leg, legs[i - 1], None if i else seed) for i, leg in enumerate(legs)]
        resting = [own.sort_columns(tables[i - 1], lanes) for i, own in enumerate(tables)]
        moves = [own.moves(tables[i - 1]) for i, own in enumerate(tables)]
        return Legs(resting, (self._weighed(moves.pop(0)) for _ in legs), most_links)

    def counts(self, lanes: int) -> None:
        return None

    def is_small(self, height: int, states: int) -> bool:
        if (height, states) not in self._small:
            self._small[height, states] = self.work(height, states) is not None
        return self._small[height, states]

    def work(self, height: int, most_states: int) -> TrialSize | None:
        """None if the tables have more than `most_states`."""

        def stop_if_large(layers: list[int]) -> None:
            if sum(layers) > most_states:
                raise OverflowError

        try:
            closures = self._closures(height, stop_if_large).closures
        except OverflowError:
            return None
        work = 0
        for closure in closures[0], closures[-1]:
            columns = np.bincount(closure.columns.describe([])[0], minlength=256)
            work += sum(int(columns[layer.describe([])[0]].sum()) for layer in closure.layers)
        return TrialSize(work // 2, sum(len(layer) for closure in closures for layer in closure.layers))

    def of_width(self, width: int) -> Strip:
        return general_strip(self.model, width, self._blocking)

    def sites(self, height: int) -> int:
        leaves_out = self.model.bond and self.model.event == "span"
        return self._graph.row_sites * height - (idle_sites(self._graph, height) if leaves_out else 0)

    def sum_rounds(self, height: int) -> int:
        at_sites = (self.rounds.sum + 2) * self.row_sites * height
        at_effects = (self.rounds.sum + self.rounds.merge) * (1 + self._new_links * height)
        return at_sites + at_effects + TOTAL_ROUNDS

    def possible_heights(self, height: int) -> range:
        if self._blocking:
            return range(1, height + 1)
        if self.model.event == "wrap":
            return range(next(m for m in count(1) if m > height or can_wrap(self._graph, m)), height + 1)
        return range(1, deepest_row(self._graph, height, occupied=True) + 1)

    def certain_heights(self, height: int) -> range:
        return range(1, 1 if self.drops_event else deepest_row(self._graph, height, occupied=False) + 1)

    def _closures(self, height: int, watch: Callable[[list[int]], None]) -> _Followed:
        """`watch` hears the sizes of the layers now and then."""
        legs, unwatched = self._legs, 0
        closures = [Closure(leg, legs[i - 1]) for i, leg in enumerate(legs)]
        seed = self._seed(closures[0])
        closures[-1].columns.seed(None, 0, False)  # a plan needs a column, even if no weight ever gets to one

        def count_new(states: int) -> None:
            nonlocal unwatched
            if (unwatched := unwatched + states) >= _WATCHED_STATES:
                unwatched = 0
                layers = [len(layer) for closure in closures for layer in closure.layers]
                watch(layers)
                poll(_GROWTH_BYTES * max(layers))

        quiet, most_links = 0, [1]  # the seed has one at most
        for leg in range(height + 1):  # a low lattice never gets to most states
            own, following = closures[leg % len(legs)], closures[(leg + 1) % len(legs)]
            quiet = 0 if own.grow(following, leg < height, count_new) else quiet + 1
            if leg < height:
                families = (int(closure.columns.describe([])[0].max()) for closure in closures)
                most_links.append(max(most_links[-1], max(families) // 2))
            if quiet == 2:
                break
        return _Followed(closures, seed, most_links)

    def _seed(self, first: Closure) -> tuple[int, int]:
        """Half-way through the first leg, all above the cut is the top; or empty, if the event is to wrap."""
        leg, middle = self._legs[0], self.leg_sites[0] // 2
        if leg.wrapping:
            return first.columns.seed(None, 0, False), first.layers[middle].seed(None, 0, False)
        resting = len(self._legs[-1].resting)
        links = int(resting > 0)
        column = first.columns.seed(resting or None, links, False)
        return column, first.layers[middle].seed(len(leg.frontiers[middle]), links, True)

    def _weighed(self, moves: Moves) -> Moves:
        """Where empty sites form the clusters, what the rules call occupied is empty."""
        if not self._blocking:
            return moves
        layers = [layer._replace(successors=layer.successors[::-1]) for layer in moves.layers]
        return moves._replace(layers=layers, sent=moves.sent._replace(occupied=1 - moves.sent.occupied))


@lru_cache(maxsize=128)
def general_strip(model: Model, width: int, blocking: bool) -> GeneralStrip:
    return GeneralStrip(model, width, blocking=blocking)


@lru_cache(maxsize=128)
def _best_order(model: Model) -> str:
    """By a trial at a small width. Large cells are listed for two passes, and cost far more backwards."""
    if model.sides != "cylinder" or Graph(model, 1).cell_sites > _TRIAL_CELL:
        return TWO_PASSES
    trials = (
        (order, GeneralStrip(replace(model, event="span"), _TRIAL_WIDTH, order=order)) for order in ORDERS
    )
    costs = {order: work.weights for order, one in trials if (work := one.work(_TRIAL_HEIGHT, _TRIAL_STATES))}
    return min(costs, key=costs.__getitem__, default=TWO_PASSES)
