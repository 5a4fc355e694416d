"""What one sweep will take, and how the engine is to run it."""

from dataclasses import dataclass, replace

from ooc.errors import Refused
from ooc.plan.layout import BUNDLE_PLANES, LANES
from ooc.sweep.planner import disk, memory, sharding, timing
from ooc.sweep.planner.estimate import quick_sizes, sizes
from ooc.sweep.planner.guard import TooLarge
from ooc.sweep.planner.memory import JITTER, MIB
from ooc.sweep.planner.sizes import Sizes
from ooc.sweep.planner.speeds import NO_COST, PYTHON, REFERENCE, Cost, Speeds
from ooc.sweep.shape import Shape

# These are choices. Any others give the same results, inside the same budget.
MOST_BUNDLED, MOST_UNBATCHED = 10_000_000, 15_000  # weights; on the square plane, widths 18 and 11
LONGEST_BUNDLE = 15.0  # seconds; it has no checkpoints inside
TASK_SECONDS, TASK_VALUES = 1.0, 2**16  # the most for a task of several bundles
PLAIN_SWEEPS = 4096  # in a task, where there is a formula
VECTORS_PER_THREAD = 2048  # of the list; a thread with fewer would only wait
KEPT_SHARE = 8  # plans are kept for later only if so many would fit beside the sweep
SPARE_FRAMES_PER_BATCH = 2  # enough to merge the runs of any other budget's checkpoint


@dataclass(frozen=True)
class Limits:
    memory: int  # for the whole process
    threads: int
    shards: int | None = None  # go through the disk, with at least this many
    max_disk: int | None = None
    checkpoint_every: float = 300.0
    lone: bool = False  # modular sweeps come one at a time, and would leave a bundle nearly empty
    reserved: int = 0  # what the caller has yet to allocate
    speeds: Speeds = REFERENCE


@dataclass(frozen=True)
class SweepForecast:
    """For one sweep. If it does not fit, the figures are those for the least budget."""

    fits: bool
    peak_memory_bytes: int
    minimum_memory_bytes: int
    peak_disk_bytes: int = 0
    bytes_written: int = 0
    seconds: float = 0.0
    setup_seconds: float = 0.0
    shards: int = 1
    bundle: int = 1  # sweeps to ask for at once
    estimated: bool = False  # the sizes are from narrower strips
    # What the engine follows.
    threads: int = 1
    bundled: bool = False
    columns: int = LANES  # in a batch
    frames: int = 0
    spare_frames: int = 0
    shard_vectors: int = 0  # the most that a shard reads and writes
    least_shards: int = 1
    bands: int = memory.FEW_BANDS
    disk_allowance: int = 0
    keeps_plans: bool = False  # for the next engine but one, since p_pol alternates between two
    base_bytes: int = 0  # what the process holds beside the engine
    # What it measures itself against.
    setup: Cost = NO_COST
    computing: Cost = NO_COST  # a leg, or a bundle on each thread
    moving: Cost = NO_COST

    def check_fit(self) -> None:
        if not self.fits:
            least = -(-self.minimum_memory_bytes // MIB)
            raise Refused(f"the memory budget is too small for this lattice: --memory {least}M would do")


def forecast(shape: Shape, limits: Limits) -> SweepForecast:
    base = memory.base(limits.reserved)
    if shape.rows in shape.strip.plain_heights(shape.rows):
        seconds = limits.speeds.seconds(Cost(PYTHON, 1, shape.rows * timing.PLAIN_HEIGHT))
        return SweepForecast(base <= limits.memory, base, base + JITTER, seconds=seconds, bundle=PLAIN_SWEEPS)
    try:
        return _sweeping(shape, limits, base)
    except TooLarge as error:  # all that is known is how far the building got
        needed = 2 * error.needed + limits.reserved
        return SweepForecast(False, needed, needed, estimated=True)


def revised(
    planned: SweepForecast, shape: Shape, limits: Limits, size: Sizes, spilled: float | None = None
) -> SweepForecast:
    """With the sizes of the plans that were built for `planned`, and perhaps the vectors a leg writes."""
    base, size = planned.base_bytes, size._replace(building_bytes=0)
    if planned.bundled:
        bundled = _bundled(shape, size, planned.columns, limits, base)
        return bundled or replace(planned, bundled=False, columns=LANES)
    return replace(_paged(shape, size, limits, base, spilled), keeps_plans=planned.keeps_plans)


def _sweeping(shape: Shape, limits: Limits, base: int) -> SweepForecast:
    strip, ceiling = shape.strip, max(limits.memory - limits.reserved, base)
    in_bundles = not (shape.arithmetic.doubles or limits.shards)
    # With few columns most lanes would be empty, so the lanes are different sweeps.
    size = quick_sizes(strip, shape.rows, shape.build(1, bundled=True), ceiling) if in_bundles else None
    bundled = _bundled(shape, size, 1, limits, base) if size and size.weights <= MOST_UNBATCHED else None
    if bundled and not strip.counts(LANES):  # a mebibyte off the least memory is not worth more plans
        return bundled
    size = sizes(strip, shape.rows, shape.build(LANES), ceiling)
    paged = _paged(shape, size, limits, base)
    if shape.decay and paged.peak_memory_bytes + KEPT_SHARE * size.plan_bytes < limits.memory:
        return replace(
            _paged(shape, size, limits, base + size.plan_bytes),
            keeps_plans=True,
            minimum_memory_bytes=paged.minimum_memory_bytes,
        )
    if not bundled and in_bundles and not limits.lone and size.weights <= MOST_BUNDLED:
        bundled = _bundled(shape, size, LANES, limits, base)
    return replace(bundled, minimum_memory_bytes=paged.minimum_memory_bytes) if bundled else paged


def _bundled(shape: Shape, size: Sizes, columns: int, limits: Limits, base: int) -> SweepForecast | None:
    abreast = limits.threads * BUNDLE_PLANES * LANES // columns
    peak = base + memory.bundled(size, limits.threads, shape.rows)
    cost, setup = timing.bundle(size, limits.threads, _whole_legs(shape) + 0.5), timing.setup(size)
    seconds = cost.seconds
    if peak > limits.memory or seconds >= min(max(limits.checkpoint_every, TASK_SECONDS), LONGEST_BUNDLE):
        return None
    return SweepForecast(
        True,
        peak,
        peak + JITTER,
        seconds=limits.speeds.seconds(cost) / abreast,
        setup_seconds=limits.speeds.seconds(setup),
        bundle=abreast * max(1, min(int(TASK_SECONDS / seconds), TASK_VALUES // (shape.rows * abreast))),
        estimated=size.estimated,
        threads=limits.threads,
        bundled=True,
        columns=columns,
        base_bytes=base,
        setup=setup,
        computing=cost,
    )


def _paged(
    shape: Shape, size: Sizes, limits: Limits, base: int, spilled: float | None = None
) -> SweepForecast:
    threads = max(1, min(limits.threads, size.list_vectors // VECTORS_PER_THREAD))
    model = memory.Paged(size, shape.arithmetic.planes, threads, limits.shards)
    least = sharding.least_memory(model)
    budget = max(limits.memory - base, least)
    chosen = shard, frames, in_memory = sharding.choose(model, budget, through_disk=bool(limits.shards))
    shards = max(-(-model.traffic // shard), min(limits.shards or 1, size.batches))
    bands, legs, every = disk.bands(shards), _whole_legs(shape), limits.checkpoint_every

    if spilled is None:
        spilled = disk.spilled_vectors(model, chosen, keeps_none=bool(limits.shards))
    spilled *= model.vector_bytes
    setup, moving = timing.setup(size), timing.moving(spilled, shards, bands)
    computing = timing.computing(size, shape.arithmetic, threads, shards)
    leg_seconds = timing.overlapped(computing.seconds, moving.seconds)
    usual = (legs + 0.5) * leg_seconds  # on the reference machine
    seconds = (legs + 0.5) * timing.overlapped(*map(limits.speeds.seconds, (computing, moving)))

    is_long = 2 * max(seconds, usual) > every  # enough for a checkpoint, should the machine be slow
    checkpoints = min(seconds // every, legs) if every else legs
    cached = 0 if limits.shards else max(frames - model.least_frames(shard), 0) * model.page_bytes
    rolling, twofold = disk.allowances(model, chosen, shards)
    # Keeping two checkpoints pays if that makes commits rare: each must flush the disk's own cache.
    is_rare = in_memory or (every < usual and timing.has_short_legs(leg_seconds, every))
    if is_rare and (limits.max_disk or twofold) >= twofold:
        unsaved = model.list_bytes if in_memory else min(cached, model.list_bytes)
        allowance, written = twofold, legs * spilled + checkpoints * unsaved
    else:  # after the first checkpoint, the old one must go about as fast as the list is used up
        unsaved = min(int(disk.REWRITTEN_CACHE * cached), model.list_bytes)
        allowance, written = rolling, legs * (spilled + max(1 - every / seconds, 0) * unsaved)
    most_frames = sharding.most_frames(model, shard, budget)
    if in_memory and is_long:  # room to go on while a checkpoint is being written
        frames = max(frames, min(2 * frames, most_frames))
    return SweepForecast(
        limits.memory >= base + least,
        base + model.peak(shard, frames),
        base + least + JITTER,
        allowance if is_long or not in_memory else 0,
        int(written),
        seconds,
        limits.speeds.seconds(Cost(PYTHON, 1, setup.seconds + frames * model.page_bytes * timing.TOUCH)),
        shards,
        estimated=size.estimated,
        threads=threads,
        frames=frames,
        spare_frames=min(most_frames - frames, SPARE_FRAMES_PER_BATCH * size.batches),
        shard_vectors=shard,
        least_shards=limits.shards or 1,
        bands=bands,
        disk_allowance=min(limits.max_disk or allowance, allowance),
        base_bytes=base,
        setup=setup,
        computing=computing,
        moving=moving,
    )


def _whole_legs(shape: Shape) -> int:
    """The last leg is half of one."""
    return shape.strip.leg_count(shape.expected_rows) - 1
