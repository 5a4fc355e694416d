"""The plan of a leg: all that the kernel replays, whatever the row, the weights and the budget."""

from typing import NamedTuple

import numpy as np
import xxhash

from ooc._sweep import GEOMETRY
from ooc.arrays import Array
from ooc.lattice.moves import Halves, Legs, Moves
from ooc.lattice.strip import Strip, TooWide
from ooc.plan import totals
from ooc.plan.instructions import ADD, OCCUPIED_SITE
from ooc.plan.program import Program
from ooc.plan.records import Channel, Routes, channels
from ooc.plan.side import Side
from ooc.watch import poll

# A checkpoint means something only with the plans that wrote it. Whatever changes the order of the stored
# weights needs a new version, and must leave the plans of the older ones as they are. Version 1 cuts every
# strip into two halves, and version 2 chooses among the cuts of lattice/general/cuts.py.
PLAN_VERSION = 2
LANES = GEOMETRY[0]
_ANY_LINKS = 128  # more than a family can have
_NO_HALF = 2**45 - 1  # in a fingerprint

# The most that building takes at one time, in bytes. tools/memory_model.py measures them.
MOVE_BYTES = 64  # for each move with an effect, while the channels are sorted
ROUTE_BYTES = 160
VALUE_BYTES = 160  # for each value of the program at hand


class Build(NamedTuple):
    """What a plan is built for."""

    lanes: int = LANES  # the columns in a batch
    planes: int = 1  # the words in a weight
    scaled: bool = False  # or else an occupied site weighs 1, which saves an instruction for each copy
    dropped: bool = False  # also add up the weights that are dropped
    version: int = PLAN_VERSION


class Plan:
    """The plan of the even legs of a strip, or of the odd ones.

    The columns of the `resting` side go through the leg in batches, in `order`. A batch runs the program of
    its family, which loads tiles, adds the leg's sites, trades records along `routes`, and stores tiles for
    the `active` side, which rests in the next leg.
    """

    def __init__(self, strip: Strip, legs: Legs, parity: int, sides: list[Side], build: Build) -> None:
        halves = legs.resting[parity]
        moves = next(legs.moves)
        self._most_links = legs.most_links
        self.resting = sides[parity]
        self.active = sides[parity - 1]
        self.last_row = strip.last_row
        self.seed_sites = moves.seed_sites
        self.factor_sets = 2 * len(strip.classes) if strip.has_several_probabilities else 1
        last_total = totals.DROPPED_AFTER if build.dropped else totals.KEPT
        self.outputs = last_total + 1  # the totals of each batch
        row_families = self.active.family[self.active.column // build.lanes]
        rows = np.bincount(row_families, minlength=self.resting.fit.shape[1])
        self.weights = int((self.resting.fit @ rows)[halves.kind].sum())  # in the list that it reads
        self.building_bytes = 0  # the most that building takes beside the plans

        self._announce(MOVE_BYTES * len(moves.sent.effect), moves)
        records = channels(moves)
        self._announce(ROUTE_BYTES * sum(len(channel.effect.columns) for channel in records), moves)
        self.routes = Routes(self.resting, records, strip.rounds.merge)
        self.order: Array = self.routes.batch_order(self.resting)  # the batch at each position
        self.position: Array = np.argsort(self.order)

        self.programs: dict[int, Array] = {}  # the kernel's code, by family
        self.values = np.zeros(max(self.resting.variants, default=0) + 1, np.int64)  # that a batch computes
        self.slots = 0  # the most values that a program holds at one time
        for family in self.resting.variants:
            sizes = (layer.bounds[family + 1] - layer.bounds[family] for layer in moves.layers[1:])
            self.values[family] = sum(sizes)
            self._announce(VALUE_BYTES * self._values_to_compile(moves, family, records), moves)
            program = self._program(moves, family, records, build)
            self.programs[family], slots = program.code.assemble(strip.rounds.sum, build.planes * LANES)
            self.slots = max(self.slots, slots)
            del program  # or two would be held at once
        self.fingerprint = self._fingerprint(strip, halves, moves, records)

    @property
    def nbytes(self) -> int:
        """The bytes of the plan's tables and code."""
        tables = [table for part in (self, self.routes, self.resting) for table in vars(part).values()]
        return sum(
            table.nbytes for table in (*tables, *self.programs.values()) if isinstance(table, np.ndarray)
        )

    def most_links(self, leg: int) -> int:
        """Give the most links that a column with any weight has in this leg, or in an earlier one."""
        return self._most_links[leg] if leg < len(self._most_links) else _ANY_LINKS

    def _announce(self, coming_bytes: int, moves: Moves) -> None:
        """Note the memory that the next piece of building takes, and let a watcher refuse it."""
        self.building_bytes = max(self.building_bytes, coming_bytes + moves.nbytes)
        poll(coming_bytes)

    def _fingerprint(self, strip: Strip, halves: Halves, moves: Moves, records: list[Channel]) -> str:
        """Digest all that gives a stored weight or total its meaning. The programs are free to change."""
        digest = xxhash.xxh3_64()
        entries = [table for channel in records for table in (channel.layer, channel.state)]
        codes = self.resting.by_column(halves.code, _NO_HALF)
        for table in codes, self.resting.top_sites, self.order, self.routes.outbox, *entries:
            digest.update(table.astype("<u8").tobytes())
        if strip.seeds_inside_leg:  # otherwise the codes of the halves say how they wake
            for kind in moves.wakings:
                for waking in kind:
                    digest.update(waking.astype("<i4").tobytes())
        return digest.hexdigest()

    def _program(self, moves: Moves, family: int, records: list[Channel], build: Build) -> Program:
        """Write the instructions that take a batch of one family through the leg."""
        program = Program(moves, family, self.resting, self.active)
        opcode = OCCUPIED_SITE if build.scaled else ADD
        program.add_site_steps(opcode)
        program.add_loads()
        program.add_seed()
        for number, channel in enumerate(c for c in records if c.effect.target == family):
            poll()
            program.add_receiving(number, channel)
        for number, channel in enumerate(c for c in records if c.effect.source == family):
            poll()
            program.add_sending(number, channel)
        totals.add_kept(program)
        if build.dropped:
            totals.add_dropped(program, opcode)
        program.add_stores()
        return program

    def _values_to_compile(self, moves: Moves, family: int, records: list[Channel]) -> int:
        """Count the values of a family's program before it is written, to know its memory."""
        kinds = self.resting.variants[family]
        first = moves.layers[1].of(family)
        loaded = self.resting.fit[kinds][:, self.active.family].sum() * self.active.lanes
        stored = self.active.fit[self.active.kind, family].sum() * self.active.lanes
        entries = sum(len(c.layer) for c in records if family in (c.effect.source, c.effect.target))
        return int(self.values[family] + len(kinds) * (first.stop - first.start) + loaded + stored + entries)


def build_plans(strip: Strip, height: int, build: Build) -> tuple[Plan, Plan]:
    """Build the plans of the even legs and of the odd ones. `ooc.watch` can stop that."""
    legs = strip.legs(height, build.lanes)
    sides = [Side(halves, build.lanes) for halves in legs.resting]
    try:
        plans = [Plan(strip, legs, parity, sides, build) for parity in range(len(sides))]
    except OverflowError as error:
        raise TooWide(f"this lattice is too wide for a plan: {error}") from None
    return plans[0], plans[-1]
