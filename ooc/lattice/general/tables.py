"""The tables of a leg, made from the states that following the rules has found."""

import numpy as np

from ooc.arrays import Array
from ooc.arrays._numbered import numbered
from ooc.lattice.general._closure import Closure
from ooc.lattice.general.closures import Seed
from ooc.lattice.general.geometry import Leg
from ooc.lattice.general.kinds import kinds
from ooc.lattice.moves import DROPPED, SENT, Effect, Halves, Layer, Moves, Sent
from ooc.watch import poll

_BLOCKS = 4096  # in a phase
_WORKING_BYTES = 128  # for each state of the layer at hand, in numpy's temporary arrays


class Tables:
    """The states and columns of one leg, sorted into the order that a plan needs.

    The two legs depend on each other. So call `sort_columns` for both, and only then `moves`.
    """

    def __init__(self, closure: Closure, leg: Leg, before: Leg, seed: Seed | None):
        """Sort the layers of a closure, which is used up. Only the first leg has a seed."""
        self._column_family, self._hash, self._code = closure.columns.describe(before.hash_bits())
        self._effects = closure.effect_tables()
        self._contexts = closure.context_tables()
        self._seed = seed
        self._orders: dict[int, Array] = {}  # of the columns, by family
        self.layers: list[Layer] = []
        sent = []
        phases = leg.phases()
        place: Array = np.empty(0, np.int32)  # of each state in the layer that was sorted last
        block: Array = np.empty(0, np.uint16)
        # Backwards, since a layer names the states of the next by their new places.
        for step in reversed(range(len(closure.layers))):
            poll(_WORKING_BYTES * len(closure.layers[-1]))
            states = closure.layers.pop()
            family = states.families()
            successors, effects = states.moves()
            if step in phases:
                patterns, block = numbered(states.patterns(phases.pop(step)))
                block = len(phases) * _BLOCKS + block.astype(np.int64) * _BLOCKS // max(len(patterns), 1)
            else:  # a state is computed when it is first needed
                block = np.append(block, len(phases) * _BLOCKS + _BLOCKS - 1)[successors].min(axis=0)
            block = block.astype(np.uint16)
            order = np.lexsort((block, family))
            if self.layers:
                successors = place[successors[:, order]]
                sent.append(_take_sent(successors, effects[:, order], layer=step + 1))
                place = _inverse(order)
            else:
                order, place = self._merge_last(order, *successors)
                successors = np.empty((2, 0), np.int32)
            if seed and step == len(leg.sites) // 2:
                self._seed = seed._replace(state=int(place[seed.state]))
            bounds = np.searchsorted(family[order], np.arange(256))
            self.layers.insert(0, Layer(bounds, block[order], successors))
        self._first_place = place
        self._sent = Sent(*map(np.concatenate, zip(*sent[::-1], strict=True)))

    def sort_columns(self, before: "Tables", lanes: int) -> Halves:
        """Sort the columns into kinds, by the contexts that the leg before hands over with them."""
        family = self._column_family
        column, context = before._rested
        context = context[column >= 0]
        column = column[column >= 0]
        waking = np.array([family for family, _ in before._contexts], np.int64)
        rows = np.array([len(woken) for _, woken in before._contexts], np.int64)
        sums = sum(np.diff(layer.bounds) for layer in self.layers[1:])
        kind = family.astype(np.int64) << 8
        for one in np.unique(family).tolist():
            poll()
            own = np.flatnonzero(family == one)
            pairs = family[column] == one
            places = np.searchsorted(own, column[pairs])
            kind[own] |= kinds(places, context[pairs], len(own), rows, int(np.asarray(sums)[one]), lanes)
        names, kind = np.unique(kind, return_inverse=True)
        self._order = np.lexsort((self._code, self._hash, kind))
        self._place = _inverse(self._order)
        self._kind = kind
        # Each waking as one number, which sorts by kind, by the family that wakes, and by context.
        self._wakings = np.unique((kind[column] << 8 | waking[context]) << 32 | context)
        fit = np.zeros((len(names), int(before._column_family.max(initial=0)) + 1), np.int64)
        useful = self._wakings[(self._wakings >> 32 & 255) < fit.shape[1]]
        np.add.at(fit, (useful >> 40, useful >> 32 & 255), 1)
        self._wakings = useful
        self._kinds = len(names)
        seed = np.full(len(kind), -1, np.int8)
        if self._seed:
            seed[self._place[self._seed.column]] = 0
        return Halves(
            kind=kind[self._order],
            hash=self._hash[self._order],
            code=self._code[self._order],
            seed=seed,
            top_sites=np.zeros_like(seed),
            family=names >> 8,
            fit=fit,
        )

    def moves(self, other: "Tables") -> Moves:
        """Give the leg's moves. `other` has the tables of the legs before and after this one."""
        woken = [other._in_order(family, self._first_place[rows]) for family, rows in other._contexts]
        wakings: list[list[Array]] = [[] for _ in range(self._kinds)]
        for waking in self._wakings.tolist():
            wakings[waking >> 40].append(woken[waking & 0xFFFFFFFF])
        effects = [
            Effect(source, target, self._in_order(source, self._place[columns]))
            for source, target, columns in self._effects
        ]
        column, context = self._rested
        family = np.repeat(np.arange(255), np.diff(self.layers[-1].bounds))
        first = (np.append(other._kind, 0)[column] << 8 | family) << 32
        wakes_by = np.searchsorted(other._wakings, first | context) - np.searchsorted(other._wakings, first)
        middle = len(self.layers) // 2
        return Moves(
            wakings=wakings,
            layers=self.layers,
            effects=effects,
            sent=self._sent,
            top_sites=np.zeros(len(self.layers[middle].block), np.int8),
            rests_as=other._place[column],
            wakes_by=wakes_by,
            seed_layer=middle,
            seed_states=np.array([self._seed.state] if self._seed else [], np.int64),
            seed_sites=0,
        )

    def _merge_last(self, order: Array, column: Array, context: Array) -> tuple[Array, Array]:
        """Merge the states that rest alike, into the latest of their blocks. Give their order and places."""
        pair = np.where(column < 0, -1 - np.arange(len(column)), column.astype(np.int64) << 32 | context)
        _, from_end, merged = np.unique(pair[order[::-1]], return_index=True, return_inverse=True)
        kept = np.sort(len(order) - 1 - from_end)
        place = np.full(len(order) + 1, DROPPED, np.int32)
        place[order[::-1]] = np.searchsorted(kept, len(order) - 1 - from_end)[merged]
        self._rested = column[order[kept]], context[order[kept]]
        return order[kept], place

    def _in_order(self, family: int, values: Array) -> Array:
        """Sort values for a family's columns from the closure's order into ours. Missing ones become -1."""
        poll()
        if family not in self._orders:
            self._orders[family] = np.argsort(self._place[:-1][self._column_family == family])
        result = np.full(len(self._orders[family]), -1, np.int32)
        result[: len(values)] = values
        return np.asarray(result[self._orders[family]])


def _take_sent(successors: Array, effects: Array, layer: int) -> Sent:
    """List the moves into a layer that have an effect, and mark them as SENT among the successors."""
    occupied, source = np.nonzero(effects >= 0)
    sent = Sent(
        effect=effects[occupied, source],
        layer=np.full(len(source), layer, np.int16),
        occupied=occupied.astype(np.int8),
        source=source.astype(np.int32),
        target=successors[occupied, source],
    )
    successors[occupied, source] = SENT
    return sent


def _inverse(order: Array) -> Array:
    """Give the place of each number in `order`. The number -1 has the place -1."""
    place = np.full(len(order) + 1, -1, np.int32)
    place[order] = np.arange(len(order))
    return place
