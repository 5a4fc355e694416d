"""How long sweeps take. `tools/memory_model.py rates` measures these on the machine at hand."""

from ooc.plan.layout import BUNDLE_PLANES, LANES
from ooc.sweep.planner.sizes import Sizes

# Seconds on one core of the machine in docs/performance.md.
WEIGHT_STEP = (1.6e-9, 1.3e-9, 2.6e-9, 4.6e-9)  # a weight and step, by Arithmetic.doubles
BUNDLED_STEP = 1.2e-9
BUNDLED_BATCH, BUNDLE = 2e-7, 1e-4  # to start one
STATE = 1.2e-6  # building a plan
SHARD = 3e-4  # the Python around one, or around a file
PLAIN_HEIGHT = 1e-7  # where there is a formula
DISK_SPEED = 700e6  # bytes a second
SLOW_DISK = 150e6  # to be sure of a checkpoint before a deadline
NOT_OVERLAPPED = 0.2  # of the shorter of computing and moving


def leg_seconds(size: Sizes, doubles: int, threads: int, shards: int, files: int, spilled: float) -> float:
    """The `spilled` bytes are written, and read again."""
    computing = size.work_vectors * LANES * WEIGHT_STEP[doubles] / threads + shards * SHARD
    moving = 2 * spilled / DISK_SPEED + files * SHARD
    return max(computing, moving) + NOT_OVERLAPPED * min(computing, moving)


def bundle_seconds(size: Sizes, legs: float) -> float:
    """For one thread's sweeps."""
    steps = size.work_vectors * LANES * BUNDLE_PLANES
    return legs * (steps * BUNDLED_STEP + size.batches * BUNDLED_BATCH) + BUNDLE


def has_short_legs(leg_seconds: float, checkpoint_every: float) -> bool:
    """Whether a sweep's checkpoints can wait for the end of a leg, where they are smallest."""
    return 2 * leg_seconds < checkpoint_every
