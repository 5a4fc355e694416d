"""One family's share of the graph, as a straight-line program for the kernel.

A value is one vector: a state's weight in each column of a batch. Instructions are ordered by stage,
that is by block and then layer. Values arrive just before their first use, and leave as soon as enough
of them are ready to fill a transposed square.
"""

import numpy as np

from ooc.plan import _assemble, _lattice
from ooc.plan.arrays import Array, in_rows, starts
from ooc.plan.graph import Channel, Graph
from ooc.plan.limits import SUM_DEPTH
from ooc.plan.side import FIT, Side

LOAD, RECEIVE, ADD, EMPTY_SITE, OCCUPIED_SITE, SEND, STORE, TOTAL = _assemble.OPCODES
IF_APART, IF_JOINED, IF_GOING_ON = _assemble.GUARDS
OPCODE_SHIFT, GUARD_SHIFT = _assemble.SHIFTS

NOTHING = -1  # reads as zero; a write to it is dropped
BLOCK_VALUES = 1024  # smaller blocks are joined: their loops would be too short


def compile_family(graph: Graph, family: int, active: Side) -> tuple[Array, int]:
    """The kernel's code for the columns of one family, and the number of slots that it needs."""
    program = _Program(graph, family, active.lanes)
    program.add_site_steps()
    program.add_loads()
    for number, channel in enumerate(c for c in graph.channels if c.target == family):
        program.add_receiving(number, channel)
    for number, channel in enumerate(c for c in graph.channels if c.source == family):
        program.add_sending(number, channel)
    program.add_total()
    program.add_stores(active)
    return program.assemble()


class _Program:
    def __init__(self, graph: Graph, family: int, lanes: int) -> None:
        self.graph, self.family, self.lanes = graph, family, lanes
        self.ranges = [layer.of(family) for layer in graph.layers]
        sizes = np.array([r.stop - r.start for r in self.ranges])
        self.first = starts(sizes)  # the first value of each layer
        self.shift = self.first[:-1] - [r.start for r in self.ranges]  # from a state to its value
        self.values = int(self.first[-1])
        self.tiles = slice(self.ranges[0].start // lanes, self.ranges[0].stop // lanes)
        self.joined = np.repeat(graph.input_joined[self.tiles], lanes)  # for each value of layer 0

        self.layer = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        self.hash = np.concatenate([layer.hash[layer.of(family)] for layer in graph.layers])
        blocks = graph.block(self.layer, self.hash)
        filled = starts(np.bincount(blocks, minlength=3 << 8))[:-1] // BLOCK_VALUES
        self.merged = np.unique(filled, return_inverse=True)[1].astype(np.int32)
        self.stage = self.merged[blocks] << 5 | self.layer

        self.count = 0
        self.instructions: list[list[Array]] = []
        self.operands: list[tuple[Array, Array]] = []

    def add_site_steps(self) -> None:
        """A state's weight is the sum of those that lead to it, times the weight of its newest site."""
        width, states = self.graph.width, np.arange(self.first[1], self.values, dtype=np.int32)
        bit = np.array([width - 1 - _lattice.site_of(step, width) for step in range(2 * width)], np.uint16)
        layer = self.layer[self.first[1] :]
        opcode = np.where(self.hash[self.first[1] :] >> bit[layer - 1] & 1, EMPTY_SITE, OCCUPIED_SITE)
        self.sums = self._add_sums(opcode, states, layer, self.stage[self.first[1] :])
        for step, (before, rows) in enumerate(zip(self.graph.layers[:-1], self.ranges, strict=False)):
            for successors in before.successors[rows].T:
                source = np.flatnonzero(successors >= 0)
                target = successors[source] + (self.shift[step + 1] - self.first[1])
                seam = self.joined[source].astype(np.intp) if step == 0 else 0
                self._add_operands(self.sums[seam, target], source + self.first[step])

    def add_loads(self) -> None:
        successors = self.graph.layers[0].successors[self.ranges[0]]
        # A row's own block comes no later than that of any state that it leads to.
        stage = (self.stage[: len(successors)] + 1).reshape(-1, self.lanes).min(axis=1)
        guard = np.where(self.graph.input_joined[self.tiles], IF_JOINED, IF_APART)
        rows = np.arange(len(successors)).reshape(-1, self.lanes)
        self._add_squares(LOAD, guard, self.graph.input_batch[self.tiles], stage, rows)

    def add_receiving(self, number: int, channel: Channel) -> None:
        entries = self._new_values(len(channel.layer))
        targets = channel.state + self.shift[channel.layer]
        apart, joined = self.sums[:, targets - self.first[1]]
        self._add_operands(apart, entries)
        self._add_operands(joined[joined != apart], entries[joined != apart])
        stage = in_rows(self.stage[targets], self.lanes, 2**16).min(axis=1)
        self._add_record(RECEIVE, number, channel, stage, entries)

    def add_sending(self, number: int, channel: Channel) -> None:
        """An entry is the plain sum of its moves: the receiver applies the weight of the site."""
        stage = self.merged[self.graph.block(channel.layer, channel.hash)] << 5 | channel.layer
        sources = channel.move_state + self.shift[channel.layer[channel.move_entry] - 1]
        summed = (np.bincount(channel.move_entry) > 1) | (channel.layer == 1)
        entries = np.empty(len(stage), np.int32)
        entries[channel.move_entry] = sources
        entries[summed] = self._new_values(int(summed.sum()))
        sums = self._add_sums(ADD, entries[summed], channel.layer[summed], stage[summed])
        moves = summed[channel.move_entry]
        seam = np.isin(sources[moves], np.flatnonzero(self.joined)).astype(np.intp)
        self._add_operands(sums[seam, (np.cumsum(summed) - 1)[channel.move_entry[moves]]], sources[moves])
        self._add_record(SEND, number, channel, in_rows(stage, self.lanes, 0).max(axis=1), entries)

    def add_total(self) -> None:
        """Half-way through a leg the frontier is a whole row of the lattice."""
        states = np.arange(*self.first[self.graph.width : self.graph.width + 2])
        # The order of a sum shows in its last bit, so it must not depend on how blocks are joined.
        states = states[np.argsort(self.graph.block(self.graph.width, self.hash[states]), kind="stable")]
        stage = in_rows(self.stage[states], 4, 0).max(axis=1)
        self._add_squares(TOTAL, 0, 0, stage, in_rows(states, 4, NOTHING))

    def add_stores(self, active: Side) -> None:
        rows = np.full(active.halves.size, NOTHING)
        rows[self.graph.output_column[self.ranges[-1]]] = np.arange(*self.first[-2:])
        batches = np.flatnonzero(FIT[active.kind, 3 * self.family])
        rows = rows.reshape(-1, self.lanes)[batches]
        stage = np.append(self.stage, 0)[rows].max(axis=1)
        self._add_squares(STORE, IF_GOING_ON, batches, stage, rows)

    def assemble(self) -> tuple[Array, int]:
        heads, arguments, stages = map(np.concatenate, zip(*self.instructions, strict=True))
        owners, operands = map(np.concatenate, zip(*self.operands, strict=True))
        self.instructions, self.operands = [], []
        arity = np.bincount(owners, minlength=self.count)
        if arity.max(initial=0) > 2**SUM_DEPTH:
            raise AssertionError("a sum has more terms than the error bound allows")
        heads |= arity.astype(np.uint16)
        return _assemble.assemble(np.lexsort((heads, stages)), heads, arguments, owners, operands, self.values)

    def _new_values(self, count: int) -> Array:
        self.values += count
        return np.arange(self.values - count, self.values, dtype=np.int32)

    def _add(self, opcode: Array | int, guard: Array | int, argument: Array | int, stage: Array) -> Array:
        fields = (opcode << OPCODE_SHIFT | guard << GUARD_SHIFT, np.uint16), (argument, np.int32), (stage, np.uint16)
        self.instructions.append([np.broadcast_to(field, len(stage)).astype(type_) for field, type_ in fields])
        self.count += len(stage)
        return np.arange(self.count - len(stage), self.count, dtype=np.int32)

    def _add_operands(self, instructions: Array, values: Array) -> None:
        self.operands.append((instructions, values.astype(np.int32, copy=False)))

    def _add_sums(self, opcode: Array | int, results: Array, layer: Array, stage: Array) -> Array:
        """The instruction for each result, with the seam apart and joined: they differ in layer 1 alone."""
        first = layer == 1
        guard = np.where(first, IF_APART, self._guard(layer))
        sums = np.tile(self._add(opcode, guard, results, stage), (2, 1))
        sums[1, first] = self._add(np.broadcast_to(opcode, len(layer))[first], IF_JOINED, results[first], stage[first])
        return sums

    def _add_squares(self, opcode: int, guard: Array | int, argument: Array | int, stage: Array, rows: Array) -> None:
        self._add_operands(np.repeat(self._add(opcode, guard, argument, stage), rows.shape[1]), rows.ravel())

    def _add_record(self, opcode: int, number: int, channel: Channel, stage: Array, entries: Array) -> None:
        guard = self._guard(in_rows(channel.layer, self.lanes, 2**16).min(axis=1))
        pieces = np.arange(len(stage)) << 8 | number
        self._add_squares(opcode, guard, pieces, stage, in_rows(entries, self.lanes, NOTHING))

    def _guard(self, layer: Array) -> Array:
        """The last leg of a sweep ends half-way."""
        return np.asarray((layer > self.graph.width) * np.uint16(IF_GOING_ON))
