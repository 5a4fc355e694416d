"""One family's share of the graph, as a straight-line program for the kernel.

A value is one vector: a state's weight in each column of a batch. Instructions are ordered by stage,
that is by block and then layer. Values arrive just before their first use, and leave as soon as enough
of them are ready to fill a transposed square.
"""

import numpy as np

from ooc._sweep import GEOMETRY
from ooc.plan import _lattice
from ooc.plan._arrays import numbered
from ooc.plan.arrays import Array, in_rows, starts
from ooc.plan.graph import Channel, Graph
from ooc.plan.instructions import (
    ADD,
    EMPTY_SITE,
    IF_APART,
    IF_GOING_ON,
    IF_JOINED,
    IF_TOTALLING,
    LOAD,
    NOTHING,
    OCCUPIED_SITE,
    RECEIVE,
    SEND,
    STORE,
    TOTAL,
    Instructions,
)
from ooc.plan.limits import TOTAL_TERMS, sum_rounds
from ooc.plan.side import FIT, Side

LANES = GEOMETRY[0]
BLOCK_VALUES = 4096  # smaller blocks are joined: their loops would be too short


def compile_family(graph: Graph, family: int, active: Side, planes: int, scaled: bool) -> tuple[Array, int]:
    """The kernel's code for the columns of one family, and the number of slots that it needs."""
    program = _Program(graph, family, active.lanes)
    program.add_site_steps(OCCUPIED_SITE if scaled else ADD)
    program.add_loads()
    for number, channel in enumerate(c for c in graph.channels if c.target == family):
        program.add_receiving(number, channel)
    for number, channel in enumerate(c for c in graph.channels if c.source == family):
        program.add_sending(number, channel)
    program.add_total()
    program.add_stores(active)
    return program.code.assemble(sum_rounds(graph.width), planes * LANES)


class _Program:
    def __init__(self, graph: Graph, family: int, lanes: int) -> None:
        self.graph, self.family, self.lanes = graph, family, lanes
        self.ranges = [layer.of(family) for layer in graph.layers]
        sizes = np.array([r.stop - r.start for r in self.ranges])
        self.first = starts(sizes)  # the first value of each layer
        self.shift = self.first[:-1] - [r.start for r in self.ranges]  # from a state to its value
        self.code = Instructions(values=int(self.first[-1]))
        self.tiles = slice(self.ranges[0].start // lanes, self.ranges[0].stop // lanes)
        self.joined = np.repeat(graph.input_joined[self.tiles], lanes)  # for each value of layer 0

        self.layer = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        self.hash = np.concatenate([layer.hash[layer.of(family)] for layer in graph.layers])
        blocks = graph.block(self.layer, self.hash)
        filled = starts(np.bincount(blocks, minlength=3 << 8))[:-1] // BLOCK_VALUES
        self.merged = numbered(filled.view(np.uint64))[1]
        self.stage = self.merged.take(blocks) << 5 | self.layer

    def add_site_steps(self, occupied: int) -> None:
        """A state's weight is the sum of those that lead to it, times the weight of its newest site."""
        width, states = self.graph.width, np.arange(self.first[1], self.first[-1], dtype=np.int32)
        site = np.array([_lattice.site_of(step, width) for step in range(2 * width)], np.uint16)
        layer = self.layer[self.first[1] :]
        opcode = np.where(
            self.hash[self.first[1] :] & site.take(layer - 1), np.uint16(EMPTY_SITE), np.uint16(occupied)
        )
        self.sums = self._add_sums(opcode, states, layer, self.stage[self.first[1] :])
        for step, (before, rows) in enumerate(zip(self.graph.layers[:-1], self.ranges, strict=False)):
            for successors in before.successors[:, rows]:
                source = np.flatnonzero(successors >= 0)
                target = successors.take(source) + (self.shift[step + 1] - self.first[1])
                sums = (
                    self.sums[0].take(target)
                    if step
                    else self.sums[self.joined[source].astype(np.intp), target]
                )
                self.code.add_operands(sums, source + self.first[step])

    def add_loads(self) -> None:
        rows = np.arange(self.first[1]).reshape(-1, self.lanes)
        # A row's own block comes no later than that of any state that it leads to.
        stage = self.stage[rows].min(axis=1) + 1
        guard = np.where(self.graph.input_joined[self.tiles], IF_JOINED, IF_APART)
        self.code.add_rows(LOAD, guard, self.graph.input_batch[self.tiles], stage, rows)

    def add_receiving(self, number: int, channel: Channel) -> None:
        entries = self.code.new_values(len(channel.layer))
        targets = channel.state + self.shift[channel.layer]
        apart, joined = self.sums.take(targets - self.first[1], axis=1)
        self.code.add_operands(apart, entries)
        self.code.add_operands(joined[joined != apart], entries[joined != apart])
        stage = in_rows(self.stage[targets], self.lanes, 2**16).min(axis=1)
        self._add_record(RECEIVE, number, channel, stage, entries)

    def add_sending(self, number: int, channel: Channel) -> None:
        """An entry is the plain sum of its moves: the receiver applies the weight of the site."""
        stage = self.merged[self.graph.block(channel.layer, channel.hash)] << 5 | channel.layer
        sources = channel.move_state + self.shift[channel.layer[channel.move_entry] - 1]
        entries = self.code.new_values(len(stage))
        sums = self._add_sums(ADD, entries, channel.layer, stage)
        seam = self.joined.take(sources, mode="clip") & (sources < self.first[1])
        self.code.add_operands(sums[seam.astype(np.intp), channel.move_entry], sources)
        self._add_record(SEND, number, channel, in_rows(stage, self.lanes, 0).max(axis=1), entries)

    def add_total(self) -> None:
        """The weights of the whole rows, added up by their number of top sites in a tree of sums."""
        width = self.graph.width
        values, tops = np.arange(*self.first[width : width + 2]), self.graph.top_sites[self.ranges[width]]
        # The order of a sum shows in its last bit, so it must not depend on how blocks are joined.
        order = np.lexsort((self.graph.block(width, self.hash[values]), tops))
        values, tops, stage = values[order], tops[order], self.stage[values[order]]
        while (rank := np.arange(len(tops)) - np.searchsorted(tops, tops)).any():
            opens = rank % TOTAL_TERMS == 0
            first, terms = np.flatnonzero(opens), values
            values, tops, stage = (
                self.code.new_values(len(first)),
                tops[first],
                np.maximum.reduceat(stage, first) + 1,
            )
            self.code.add_operands(
                self.code.add(ADD, IF_TOTALLING, values, stage)[np.cumsum(opens) - 1], terms
            )
        self.code.add_rows(TOTAL, IF_TOTALLING, tops, stage, values[:, None])

    def add_stores(self, active: Side) -> None:
        rows = np.full(active.halves.size, NOTHING)
        rows[self.graph.output_column[self.ranges[-1]]] = np.arange(*self.first[-2:])
        batches = np.flatnonzero(FIT[active.kind, 3 * self.family])
        rows = rows.reshape(-1, self.lanes)[batches]
        stage = np.append(self.stage, 0)[rows].max(axis=1)
        self.code.add_rows(STORE, IF_GOING_ON, batches, stage, rows)

    def _add_sums(self, opcode: Array | int, results: Array, layer: Array, stage: Array) -> Array:
        """The instruction for each result, with the seam apart and joined: they differ in layer 1 alone."""
        first = layer == 1
        guard = np.where(first, IF_APART, self._guard(layer))
        sums = np.tile(self.code.add(opcode, guard, results, stage), (2, 1))
        sums[1, first] = self.code.add(
            np.broadcast_to(opcode, len(layer))[first], IF_JOINED, results[first], stage[first]
        )
        return sums

    def _add_record(self, opcode: int, number: int, channel: Channel, stage: Array, entries: Array) -> None:
        guard = self._guard(in_rows(channel.layer, self.lanes, 2**16).min(axis=1))
        pieces = np.arange(len(stage)) << 8 | number
        self.code.add_rows(opcode, guard, pieces, stage, in_rows(entries, self.lanes, NOTHING))

    def _guard(self, layer: Array) -> Array:
        """The last leg of a sweep ends half-way."""
        return np.asarray((layer > self.graph.width) * np.uint16(IF_GOING_ON))
