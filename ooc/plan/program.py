"""One family's share of the moves, as a straight-line program for the kernel.

Values arrive just before their first use, and leave as soon as enough of them are ready to fill a
transposed square.
"""

import numpy as np

from ooc.arrays import Array, in_rows, starts
from ooc.lattice.moves import DROPPED, Moves
from ooc.plan.instructions import (
    ADD,
    CHANNEL_BITS,
    IF_GOING_ON,
    LOAD,
    NOTHING,
    RECEIVE,
    SEED,
    SEND,
    STAGES,
    STORE,
    VARIANT_SHIFT,
    WEIGH,
    Instructions,
)
from ooc.plan.records import Channel
from ooc.plan.side import Side
from ooc.plan.values import Values, inputs
from ooc.watch import poll


class Program:
    """The instructions that take a batch of one family through a leg. Each method adds some to `code`."""

    def __init__(self, moves: Moves, family: int, resting: Side, active: Side) -> None:
        self.moves = moves
        self.family = family
        self.active = active
        self.lanes = active.lanes
        self.variants = len(resting.variants[family])
        self.inputs = inputs(moves, resting.variants[family], resting, active)
        self.values = Values(moves, family, self.inputs)
        self.code = Instructions(values=int(self.values.first[-1]))

    def successors(self, layer: int) -> Array:
        """Give two rows for the values of a layer: where an empty site leads, and where an occupied one."""
        successors = self.moves.layers[layer].successors
        if layer:
            return successors[:, self.values.ranges[layer]]
        return np.append(successors, np.full((2, 1), DROPPED, np.int32), axis=1)[:, self.inputs.state]

    def guard(self, layer: Array) -> Array:
        """Give the guard for instructions in these layers. The last leg of a sweep ends half-way."""
        return np.where(layer > len(self.moves.layers) // 2, np.int32(IF_GOING_ON), np.int32(0))

    def add_site_steps(self, opcode: int) -> None:
        """Make each state's weight the sum of those that lead to it, each times the new site's weight."""
        values = self.values
        later = slice(values.first[1], None)
        states = np.arange(values.first[1], values.first[-1], dtype=np.int32)
        self._sums = _Sums(self, opcode, states, values.layer[later], values.stage[later])
        self.add_weighing(values.stage[later], values.layer[later])
        for layer in range(len(values.ranges) - 1):
            poll()
            for occupied, successors in enumerate(self.successors(layer)):
                source = np.flatnonzero(successors >= 0)
                target = successors.take(source) + (values.shift[layer + 1] - values.first[1])
                sums = self._sums.by_input(target, source) if layer == 0 else self._sums.main.take(target)
                self.code.add_operands(sums, source + values.first[layer], empty=not occupied)

    def add_weighing(self, stage: Array, layer: Array) -> None:
        """If sites differ in weight, begin each stage by taking up that of the step into its layer.

        Each class has two sets of factors, for the first and the second row of a leg.
        """
        if self.moves.step_classes is not None:
            stage, first = np.unique(stage, return_index=True)
            step = layer[first] - 1
            row = step // (len(self.moves.step_classes) // 2)
            self.code.add(WEIGH, 0, 2 * np.take(self.moves.step_classes, step) + row, stage)

    def add_loads(self) -> None:
        """Load the tiles that the last leg wrote, and add a seed that lies before the first step."""
        values = self.values
        rows = values.of(0).reshape(-1, self.lanes)
        # A row's own block comes no later than that of any state that it leads to.
        stage = np.where(self.inputs.state[rows] < 0, values.last_stage, values.stage[rows]).min(axis=1) + 1
        self.code.add_rows(LOAD, self.inputs.guard[rows[:, 0]], self.inputs.tile, stage, rows)
        if self.moves.seed_layer == 0:
            seeded = np.flatnonzero(np.isin(self.inputs.state, self.moves.seed_states, kind="table"))
            self.code.add_rows(
                SEED, self.inputs.guard[seeded], 0, stage[seeded // self.lanes], seeded[:, None]
            )

    def add_seed(self) -> None:
        """Add a seed that lies inside the leg, as one more term of its state."""
        values = self.values
        layer = self.moves.seed_layer
        states = self.moves.seed_states
        own = values.ranges[layer]
        if layer:
            targets = states[(own.start <= states) & (states < own.stop)] + values.shift[layer]
            seeds = self.code.new_values(len(targets))
            self.code.add_rows(SEED, 0, 1, values.stage[targets], seeds[:, None])
            self._sums.add_to_all_variants(targets - values.first[1], seeds, np.zeros(len(seeds), bool))

    def add_receiving(self, number: int, channel: Channel) -> None:
        """Take in a channel's record, each of whose entries is one more term of its state."""
        entries = self.code.new_values(len(channel.layer))
        targets = channel.state + self.values.shift[channel.layer]
        self._sums.add_to_all_variants(targets - self.values.first[1], entries, channel.occupied == 0)
        stage = in_rows(self.values.stage[targets], self.lanes, STAGES).min(axis=1)
        self._add_record(RECEIVE, number, channel, stage, entries)

    def add_sending(self, number: int, channel: Channel) -> None:
        """Send a channel's record. An entry is the plain sum of its moves, and the receiver weighs it."""
        values = self.values
        entries = self.code.new_values(len(channel.layer))
        stage = values.stage_of(channel.block, channel.layer)
        sums = _Sums(self, ADD, entries, channel.layer, stage)
        layer = channel.layer[channel.move_entry] - 1  # that each move starts in
        later = layer > 0
        sources = channel.move_state[later] + values.shift[layer[later]]
        self.code.add_operands(sums.main[channel.move_entry[later]], sources)
        for occupied in range(2):  # several inputs may stand for one state of layer 0
            first = ~later & (channel.occupied[channel.move_entry] == occupied)
            if first.any():
                entry = np.full(len(self.moves.layers[0].block) + 1, -1, np.int32)
                entry[channel.move_state[first]] = channel.move_entry[first]
                sources = np.flatnonzero(entry[self.inputs.state] >= 0)
                self.code.add_operands(sums.by_input(entry[self.inputs.state[sources]], sources), sources)
        self._add_record(SEND, number, channel, in_rows(stage, self.lanes, 0).max(axis=1), entries)

    def add_stores(self) -> None:
        """Store the last layer, as tiles for the batches of the next leg."""
        active = self.active
        values = self.values
        moves = self.moves
        counts = active.fit[active.kind, self.family]  # of the tiles for each batch
        first = starts(counts)
        last = values.ranges[-1]
        rests = moves.rests_as[last] >= 0
        batch, lane = np.divmod(active.column[moves.rests_as[last][rests]], self.lanes)
        rows = np.full((first[-1], self.lanes), NOTHING, np.int32)
        rows[first[batch] + moves.wakes_by[last][rests], lane] = values.of(len(values.ranges) - 1)[rests]
        batches = np.repeat(np.arange(len(active)), counts)
        tiles = (np.arange(len(batches)) - first[batches]) << active.batch_bits | batches
        self.code.add_rows(STORE, IF_GOING_ON, tiles, np.append(values.stage, 0)[rows].max(axis=1), rows)

    def _add_record(self, opcode: int, number: int, channel: Channel, stage: Array, entries: Array) -> None:
        if number >> CHANNEL_BITS:
            raise OverflowError("a family has too many effects")
        guard = self.guard(in_rows(channel.layer, self.lanes, len(self.moves.layers)).min(axis=1))
        pieces = np.arange(len(stage)) << CHANNEL_BITS | number
        self.code.add_rows(opcode, guard, pieces, stage, in_rows(entries, self.lanes, NOTHING))


class _Sums:
    """The instructions of some sums. A sum in layer 1 reads the inputs, and so has one for each variant."""

    def __init__(self, program: Program, opcode: int, results: Array, layer: Array, stage: Array) -> None:
        self._code = program.code
        self._guards = program.inputs.guard
        self._is_first = layer == 1
        self._first = first = np.flatnonzero(self._is_first)
        guard = np.where(self._is_first, np.int32(1 << VARIANT_SHIFT), program.guard(layer))
        self.main = self._code.add(opcode, guard, results, stage)
        others = range(2, program.variants + 1)
        more = [self._code.add(opcode, v << VARIANT_SHIFT, results[first], stage[first]) for v in others]
        self._by_variant = np.array([self.main[first], *more])

    def by_input(self, results: Array, rows: Array) -> Array:
        """Give the instructions for these results in layer 1, in the variants of these inputs."""
        variants = self._guards[rows] >> VARIANT_SHIFT
        return np.asarray(self._by_variant[variants - 1, np.searchsorted(self._first, results)])

    def add_to_all_variants(self, results: Array, values: Array, empty: Array) -> None:
        """Give each of these sums one more term, whichever variant runs."""
        self._code.add_operands(self.main.take(results), values, empty=empty)
        first = self._is_first.take(results)
        for sums in self._by_variant[1:, np.searchsorted(self._first, results[first])]:
            self._code.add_operands(sums, values[first], empty=empty[first])
