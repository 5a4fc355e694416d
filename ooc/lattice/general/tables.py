"""From the closure of the rules to the tables of a leg."""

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
    """One leg's. Call `sort_columns` for both legs, and then `moves`."""

    def __init__(self, closure: Closure, leg: Leg, before: Leg, seed: Seed | None):
        """`seed` is the column and the state half-way in which a sweep starts. The closure is used up."""
        self._column_family, self._hash, self._code = closure.columns.describe(before.hash_bits())
        self._effects, self._contexts = closure.effect_tables(), closure.context_tables()
        self._seed, self._orders = seed, dict[int, Array]()
        self.layers: list[Layer] = []
        sent, phases = [], leg.phases()
        place: Array = np.empty(0, np.int32)
        block: Array = np.empty(0, np.uint16)
        # Backwards, since a layer names the states of the next by their new places.
        for step in reversed(range(len(closure.layers))):
            poll(_WORKING_BYTES * len(closure.layers[-1]))
            states = closure.layers.pop()
            family, (successors, effects) = states.families(), states.moves()
            if step in phases:
                patterns, block = numbered(states.patterns(phases.pop(step)))
                block = len(phases) * _BLOCKS + block.astype(np.int64) * _BLOCKS // max(len(patterns), 1)
            else:  # a state is computed when it is first needed
                block = np.append(block, len(phases) * _BLOCKS + _BLOCKS - 1)[successors].min(axis=0)
            block = block.astype(np.uint16)
            order = np.lexsort((block, family))
            if self.layers:
                successors, effects = place[successors[:, order]], effects[:, order]
                occupied, source = np.nonzero(effects >= 0)
                layer, target = np.full(len(source), step + 1, np.int16), successors[occupied, source]
                effect = effects[occupied, source]
                sent.append((effect, layer, occupied.astype(np.int8), source.astype(np.int32), target))
                successors[occupied, source] = SENT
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
        """By the contexts that the leg before hands over with them."""
        family, (column, context) = self._column_family, before._rested
        column, context = column[column >= 0], context[column >= 0]
        waking = np.array([family for family, _ in before._contexts], np.int64)
        rows = np.array([len(woken) for _, woken in before._contexts], np.int64)
        sums = sum(np.diff(layer.bounds) for layer in self.layers[1:])
        kind = family.astype(np.int64) << 8
        for one in np.unique(family).tolist():
            poll()
            own, pairs = np.flatnonzero(family == one), family[column] == one
            places = np.searchsorted(own, column[pairs])
            kind[own] |= kinds(places, context[pairs], len(own), rows, int(np.asarray(sums)[one]), lanes)
        names, kind = np.unique(kind, return_inverse=True)
        self._order = np.lexsort((self._code, self._hash, kind))
        self._place, self._kind = _inverse(self._order), kind
        # Each waking as one number, which sorts by kind, by the family that wakes, and by context.
        self._wakings = np.unique((kind[column] << 8 | waking[context]) << 32 | context)
        fit = np.zeros((len(names), int(before._column_family.max(initial=0)) + 1), np.int64)
        useful = self._wakings[(self._wakings >> 32 & 255) < fit.shape[1]]
        np.add.at(fit, (useful >> 40, useful >> 32 & 255), 1)
        self._wakings, self._kinds = useful, len(names)
        seed = np.full(len(kind), -1, np.int8)
        if self._seed:
            seed[self._place[self._seed[0]]] = 0
        order = self._order
        return Halves(kind[order], self._hash[order], self._code[order], seed, seed * 0, names >> 8, fit)

    def moves(self, other: "Tables") -> Moves:
        """`other` is for the legs before and after this one."""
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
            wakings,
            self.layers,
            effects,
            self._sent,
            np.zeros(len(self.layers[middle].block), np.int8),
            other._place[column],
            wakes_by,
            seed_layer=middle,
            seed_states=np.array(self._seed[1:] if self._seed else [], np.int64),
            seed_sites=0,
        )

    def _merge_last(self, order: Array, column: Array, context: Array) -> tuple[Array, Array]:
        """States that rest alike become one, in the latest of their blocks. Gives their order and places."""
        pair = np.where(column < 0, -1 - np.arange(len(column)), column.astype(np.int64) << 32 | context)
        _, from_end, merged = np.unique(pair[order[::-1]], return_index=True, return_inverse=True)
        kept = np.sort(len(order) - 1 - from_end)
        place = np.full(len(order) + 1, DROPPED, np.int32)
        place[order[::-1]] = np.searchsorted(kept, len(order) - 1 - from_end)[merged]
        self._rested = column[order[kept]], context[order[kept]]
        return order[kept], place

    def _in_order(self, family: int, values: Array) -> Array:
        """Values for the columns of a family, from the closure's order to ours. The last may be missing."""
        poll()
        if family not in self._orders:
            self._orders[family] = np.argsort(self._place[:-1][self._column_family == family])
        result = np.full(len(self._orders[family]), -1, np.int32)
        result[: len(values)] = values
        return np.asarray(result[self._orders[family]])


def _inverse(order: Array) -> Array:
    """The place of each number in `order`. The number -1 has the place -1."""
    place = np.full(len(order) + 1, -1, np.int32)
    place[order] = np.arange(len(order))
    return place
