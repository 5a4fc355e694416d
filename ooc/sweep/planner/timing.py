"""How long sweeps take on a reference machine. `tools/memory_model.py rates` measures these anew.

The planner chooses by these times, so that a job is planned alike on every machine.
"""

import math
from typing import NamedTuple

from ooc.plan.layout import BUNDLE_PLANES, LANES
from ooc.sweep.arithmetic import Arithmetic
from ooc.sweep.planner.sizes import Sizes
from ooc.sweep.planner.speeds import BUNDLES, DISK, PYTHON, Cost, Speeds

# Seconds on one core of an Intel Xeon (Skylake, 2.0 GHz).
WEIGHT_STEP = (1.0e-9, 0.8e-9, 1.6e-9, 2.8e-9)  # a weight and step, by Arithmetic.doubles
BUNDLED_STEP = 0.7e-9
STEPS_PER_TRANSFER = 5  # to store a weight in a tile or a record, and to load it again
BUNDLED_BATCH = 2e-7  # to start a batch in a bundle
BUNDLE = 1e-4  # to start a bundle
STATE = 1.0e-6  # to build plans, for each of their states
PLANS = 0.03  # to build the smallest plans
TOUCH = 5e-10  # a byte of memory, when it is first used
SHARD = 3e-4  # the Python around a shard
NARROW_LEG = 6e-5  # the Python around a leg that needs no pager
PLAIN_HEIGHT = 1e-7  # where there is a formula
START = 0.45  # of a process
DISK_SPEED = 900e6  # bytes a second
FILE = 3e-4  # to write a file
PIECE = 7e-5  # to read a shard's piece of a file
SLOW_DISK = 150e6  # to be sure of a checkpoint before a deadline

NARROW_VECTORS = 2**14  # of a leg; up to here a second thread gains less than the pager costs


class Costs(NamedTuple):
    """The parts of a sweep's time on the reference machine. The engine times itself against them."""

    setup: Cost  # building the plans
    computing: Cost  # a leg, or a bundle on each thread
    moving: Cost  # a leg's pages, to the disk and back

    def leg_seconds(self, speeds: Speeds) -> float:
        """Predict the time of a leg. The longer of computing and moving hides the other, but never quite."""
        return math.hypot(speeds.seconds(self.computing), speeds.seconds(self.moving))


class Duration(NamedTuple):
    """The predicted time of a sweep, which ends with half a leg."""

    whole_legs: int
    reference_leg: float  # seconds on the reference machine
    leg: float  # seconds on this one

    @property
    def seconds(self) -> float:
        """The time of the sweep on this machine."""
        return (self.whole_legs + 0.5) * self.leg

    @property
    def reference_seconds(self) -> float:
        """The time of the sweep on the reference machine."""
        return (self.whole_legs + 0.5) * self.reference_leg

    def may_outlast(self, seconds: float) -> bool:
        """Say whether the sweep would take so long on a machine that turns out slow."""
        return 2 * max(self.seconds, self.reference_seconds) > seconds


def setup(size: Sizes) -> Cost:
    """Give the cost of building the plans."""
    return Cost(PYTHON, 1, PLANS + size.states * STATE)


def steps(size: Sizes) -> float:
    """Give the work of a leg, as a number of weights that each take one step."""
    transfers = size.list_vectors * (1 + size.smaller_list) / 2 + size.record_vectors
    return LANES * (size.work_vectors + STEPS_PER_TRANSFER * transfers)


def computing(size: Sizes, arithmetic: Arithmetic, threads: int, shards: int) -> Cost:
    """Give the cost of the kernel's work in one leg."""
    seconds = steps(size) * WEIGHT_STEP[arithmetic.doubles]
    if shards == 1 and 2 * (size.list_vectors + size.record_vectors) < NARROW_VECTORS:
        return Cost(arithmetic.name, 1, seconds + NARROW_LEG)
    return Cost(arithmetic.name, threads, seconds / threads + shards * SHARD)


def moving(spilled: float, shards: int, bands: int) -> Cost:
    """Give the cost of writing a leg's bytes and reading them. Each shard reads a piece of every other."""
    if not spilled:
        return Cost(DISK, 1, 0.0)
    files = shards * min(shards, bands)
    return Cost(DISK, 1, 2 * spilled / DISK_SPEED + files * FILE + shards**2 * PIECE)


def moving_within(seconds: float, computing: float) -> float:
    """Infer the time of moving from those of a leg and its computing, by inverting `Costs.leg_seconds`."""
    return math.sqrt(max(seconds**2 - computing**2, 0))


def bundle(size: Sizes, threads: int, legs: float) -> Cost:
    """Give the cost of one bundle of sweeps on each thread."""
    leg = steps(size) * BUNDLE_PLANES * BUNDLED_STEP + size.batches * BUNDLED_BATCH
    return Cost(BUNDLES, threads, legs * leg + BUNDLE)


def has_short_legs(leg_seconds: float, checkpoint_every: float) -> bool:
    """Say whether a sweep's checkpoints can wait for the end of a leg, where they are smallest."""
    return 2 * leg_seconds < checkpoint_every
