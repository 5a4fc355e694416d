"""How long sweeps take on a reference machine. `tools/memory_model.py rates` measures these anew.

The planner chooses by these times, so that a job is planned alike on every machine.
"""

import math

from ooc.plan.layout import BUNDLE_PLANES, LANES
from ooc.sweep.arithmetic import Arithmetic
from ooc.sweep.planner.sizes import Sizes
from ooc.sweep.planner.speeds import BUNDLES, DISK, PYTHON, Cost

# Seconds on one core of an Intel Xeon (Skylake, 2.0 GHz).
WEIGHT_STEP = (1.0e-9, 0.8e-9, 1.6e-9, 2.8e-9)  # a weight and step, by Arithmetic.doubles
BUNDLED_STEP = 0.7e-9
STEPS_PER_TRANSFER = 5  # to store a weight in a tile or a record, and to load it again
BUNDLED_BATCH, BUNDLE = 2e-7, 1e-4  # to start one
STATE, PLANS = 1.0e-6, 0.03  # building plans: for each state, and for any
TOUCH = 5e-10  # a byte of memory, when it is first used
SHARD, NARROW_LEG = 3e-4, 6e-5  # the Python around one, and around a leg that needs no pager
PLAIN_HEIGHT = 1e-7  # where there is a formula
START = 0.45  # of a process
DISK_SPEED = 900e6  # bytes a second
FILE, PIECE = 3e-4, 7e-5  # to write a file, and to read a shard's piece of one
SLOW_DISK = 150e6  # to be sure of a checkpoint before a deadline

NARROW_VECTORS = 2**14  # of a leg; up to here a second thread gains less than the pager costs


def setup(size: Sizes) -> Cost:
    return Cost(PYTHON, 1, PLANS + size.states * STATE)


def steps(size: Sizes) -> float:
    """The work of a leg, as a number of weights that each take one step."""
    transfers = size.list_vectors * (1 + size.smaller_list) / 2 + size.record_vectors
    return LANES * (size.work_vectors + STEPS_PER_TRANSFER * transfers)


def computing(size: Sizes, arithmetic: Arithmetic, threads: int, shards: int) -> Cost:
    """In one leg."""
    seconds = steps(size) * WEIGHT_STEP[arithmetic.doubles]
    if shards == 1 and 2 * (size.list_vectors + size.record_vectors) < NARROW_VECTORS:
        return Cost(arithmetic.name, 1, seconds + NARROW_LEG)
    return Cost(arithmetic.name, threads, seconds / threads + shards * SHARD)


def moving(spilled: float, shards: int, bands: int) -> Cost:
    """In one leg. The bytes are written, and read again; each shard reads a piece from every other."""
    files = shards * min(shards, bands)
    return Cost(DISK, 1, spilled and 2 * spilled / DISK_SPEED + files * FILE + shards**2 * PIECE)


def overlapped(computing: float, moving: float) -> float:
    """The longer one hides the shorter, but never quite."""
    return math.hypot(computing, moving)


def moving_within(seconds: float, computing: float) -> float:
    """The inverse of `overlapped`."""
    return math.sqrt(max(seconds**2 - computing**2, 0))


def bundle(size: Sizes, threads: int, legs: float) -> Cost:
    """For each thread's sweeps."""
    leg = steps(size) * BUNDLE_PLANES * BUNDLED_STEP + size.batches * BUNDLED_BATCH
    return Cost(BUNDLES, threads, legs * leg + BUNDLE)


def has_short_legs(leg_seconds: float, checkpoint_every: float) -> bool:
    """Whether a sweep's checkpoints can wait for the end of a leg, where they are smallest."""
    return 2 * leg_seconds < checkpoint_every
