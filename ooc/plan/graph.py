"""Every move of one leg: `extend`, run once for each state of the active half at each step."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ooc.plan import _lattice
from ooc.plan._arrays import numbered
from ooc.plan.arrays import Array, sorted_by, starts
from ooc.plan.side import FIT, JOINED, KINDS, Side, census

FAMILIES = KINDS // 3


@dataclass
class Layer:
    """The states after some number of steps, ordered by family."""

    bounds: Array  # family f has the states bounds[f] : bounds[f + 1]
    hash: Array
    successors: (
        Array  # in the next layer, a row for an empty site and one for an occupied; -1 if the weight leaves
    )

    def of(self, family: int) -> slice:
        return slice(self.bounds[family], self.bounds[family + 1])


@dataclass
class Channel:
    """The moves that have one effect on the columns of one family.

    They travel as a record, whose entries are the states that they lead to. The order of the entries is
    part of the checkpoint format.
    """

    effect: int
    source: int  # families
    target: int
    layer: Array  # for each entry
    state: Array
    hash: Array
    move_entry: Array  # for each move
    move_state: Array  # in the layer before its entry's


class Graph:
    def __init__(self, resting: Side, active: Side, check: Callable[[], None]) -> None:
        self.width = active.width
        # Layer 0: for each kind of column, the batches of the last leg that fit it.
        kind, self.input_batch = np.nonzero(FIT[:, active.kind] & (census(resting.width) > 0)[:, None])
        self.input_joined = kind % 3 == JOINED
        context = (kind // 3) << _lattice.FAMILY_SHIFT | self.input_joined * (1 << _lattice.JOINED_SHIFT)
        states = (active.halves[self.input_batch] | context.astype(np.uint64)[:, None]).ravel()

        self.layers: list[Layer] = []
        moves = []
        for step in range(2 * self.width):
            check()
            if step == self.width:  # half-way, the frontier is a whole row of the lattice
                self.top_sites = _lattice.top_sites(states)
            outcomes, effects = _lattice.extend(states, self.width, step)
            following, successors = numbered(outcomes.ravel())
            following = following[following != _lattice.DEAD]
            sent = np.flatnonzero(effects != 0)
            target = successors[sent]
            moves.append(
                (
                    effects.take(sent),
                    np.full(len(sent), step + 1),
                    sent % len(states),
                    target,
                    following[target],
                )
            )
            successors[sent] = -1
            successors[successors == len(following)] = -1  # DEAD sorts last
            self._add_layer(states, successors.reshape(2, -1))
            states = following
        self._add_layer(states, np.empty((2, 0), np.int32))
        self.output_column = active.column_of(_lattice.turn(states))
        self.channels = self._channels(*map(np.concatenate, zip(*moves, strict=True)))

    def block(self, layer: Array | int, hashes: Array) -> Array:
        """A number for each state, such that a move never lowers it.

        A leg has three phases: the inner sites, the outer ones out and back, and the inner ones again.
        States that differ in the sites that a phase leaves alone hardly mix during it, so the kernel can
        take one such block through the whole phase while it is in the cache.
        """
        inner = self.width // 2
        phase = np.add(layer > inner, layer > 2 * self.width - inner, dtype=np.int32)
        return np.asarray(phase << 8 | np.where(phase == 1, hashes & (1 << inner) - 1, hashes >> inner))

    def _add_layer(self, states: Array, successors: Array) -> None:
        bounds = np.searchsorted(states >> _lattice.FAMILY_SHIFT, np.arange(FAMILIES + 1, dtype=np.uint64))
        hashes = _lattice.signature_hash(states, self.width)
        self.layers.append(Layer(bounds, hashes, successors))

    def _channels(
        self, effects: Array, layer: Array, state: Array, target: Array, code: Array
    ) -> list[Channel]:
        hashes = _lattice.signature_hash(code, self.width)
        keys = (self.block(layer, hashes).astype(np.int64) << 5 | layer) << 32 | target
        channels = []
        distinct, numbers = numbered(effects)
        by_effect = np.split(sorted_by(numbers, np.arange(len(numbers))), starts(np.bincount(numbers))[1:-1])
        for effect, moves in zip(distinct.tolist(), by_effect, strict=False):
            entries, entry = numbered(keys[moves].view(np.uint64))
            first = np.empty(len(entries), np.intp)
            first[entry] = moves  # any move to an entry describes it
            families = effect >> _lattice.FAMILY_SHIFT, int(code[first[0]]) >> _lattice.FAMILY_SHIFT
            tables = layer[first], target[first], hashes[first], entry, state[moves]
            channels.append(Channel(effect, *families, *(table.astype(np.int32) for table in tables)))
        return channels
