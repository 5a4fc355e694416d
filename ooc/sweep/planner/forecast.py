"""The planner's answer for one sweep: what it will take, and how the engine is to run it."""

import math
from dataclasses import dataclass, replace

from ooc.errors import Refused
from ooc.plan.layout import BUNDLE_PLANES, LANES
from ooc.sweep.planner import disk, memory, timing
from ooc.sweep.planner.estimate import Hopeless, SizeSurvey, enough_to_count, quick_sizes
from ooc.sweep.planner.guard import Guard, TooLarge
from ooc.sweep.planner.memory import JITTER, MIB
from ooc.sweep.planner.sizes import Sizes
from ooc.sweep.planner.speeds import NO_COST, PYTHON, REFERENCE, Cost, Speeds
from ooc.sweep.shape import Shape
from ooc.watch import watching

NEVER = math.inf  # as the interval between checkpoints

# These are choices. Any others give the same results, inside the same budget.
MOST_BUNDLED = 10_000_000  # weights; width 18 on the square plane
MOST_UNBATCHED = 15_000  # weights; width 11 on the square plane
LONGEST_BUNDLE = 15.0  # seconds; it has no checkpoints inside
SHORT_TASK = 1.0  # seconds, the most for a task of several bundles
LONG_TASK = 4.0  # the same without a hurry; at the end of a task, the threads wait for the slowest
TASK_VALUES = 2**16  # the most that such a task yields
PLAIN_SWEEPS = 4096  # in a task, where there is a formula
VECTORS_PER_THREAD = 2048  # of the list; a thread with fewer would only wait
KEPT_SHARE = 8  # plans are kept for later only if so many would fit beside the sweep
SPARE_FRAMES_PER_BATCH = 2  # enough to merge the runs of any other budget's checkpoint


@dataclass(frozen=True)
class Limits:
    """What the user and the machine allow a sweep."""

    memory: int  # for the whole process
    threads: int
    shards: int | None = None  # go through the disk, with at least this many
    max_disk: int | None = None
    checkpoint_every: float = 300.0  # seconds, or NEVER
    lone: bool = False  # modular sweeps come one at a time, and would leave a bundle nearly empty
    hurried: bool = False  # a time limit may cut a task off, or workers are waiting for their share
    reserved: int = 0  # what the caller has yet to allocate
    speeds: Speeds = REFERENCE


@dataclass(frozen=True)
class Arrangement:
    """The planner's choices, which the engine follows. None of them changes a result."""

    threads: int = 1
    bundled: bool = False  # each thread takes whole sweeps, and there is no pager
    columns: int = LANES  # in a batch
    frames: int = 0  # in the pool
    spare_frames: int = 0  # touched only to merge the runs that another budget has left
    shard_vectors: int = 0  # the most that a shard reads and writes
    least_shards: int = 1
    bands: int = memory.FEW_BANDS
    disk_allowance: int = 0
    keeps_plans: bool = False  # for the next engine but one, since p_pol alternates between two
    base_bytes: int = 0  # what the process holds beside the engine


@dataclass(frozen=True)
class SweepForecast:
    """What one sweep is predicted to take. If it does not fit, the figures are those for the least budget."""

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
    uncounted: bool = False  # there is not even an estimate, and the sweep may need far more memory
    arrangement: Arrangement = Arrangement()
    costs: timing.Costs = timing.Costs(NO_COST, NO_COST, NO_COST)  # noqa: RUF009

    def check_fit(self) -> None:
        """Raise Refused, with a budget that would do, unless the sweep fits in memory."""
        if self.uncounted:
            raise TooLarge
        if not self.fits:
            least = -(-self.minimum_memory_bytes // MIB)
            raise Refused(f"the memory budget is too small for this lattice: --memory {least}M would do")


def forecast(shape: Shape, limits: Limits) -> SweepForecast:
    """Choose how to sweep a shape within the limits, and predict what that takes."""
    base = memory.base(limits.reserved)
    if shape.rows in shape.strip.plain_heights(shape.rows):
        return SweepForecast(
            fits=base <= limits.memory,
            peak_memory_bytes=base,
            minimum_memory_bytes=base + JITTER,
            seconds=limits.speeds.seconds(Cost(PYTHON, 1, shape.rows * timing.PLAIN_HEIGHT)),
            bundle=PLAIN_SWEEPS,
        )
    ceiling = max(limits.memory - limits.reserved, base)
    with watching(Guard(ceiling)):
        try:
            return _sweeping(shape, limits, base, ceiling)
        except Hopeless:
            may_tell = False
        except TooLarge:
            may_tell = True
        # This stands outside the handlers, since an exception under way keeps the half-built plans alive.
        enough = enough_to_count(shape.strip, shape.rows) if may_tell else None
    least = ceiling + limits.reserved + (enough or 0)
    return SweepForecast(
        fits=False,
        peak_memory_bytes=least,
        minimum_memory_bytes=least + JITTER,
        estimated=True,
        uncounted=enough is None,
    )


def revised(
    planned: SweepForecast, shape: Shape, limits: Limits, size: Sizes, spilled: float | None = None
) -> SweepForecast:
    """Forecast again, with the sizes of the plans that were built and perhaps the vectors a leg writes."""
    before = planned.arrangement
    size = size._replace(building_bytes=0)
    if before.bundled:
        bundled = _bundled(shape, size, before.columns, limits, before.base_bytes)
        return bundled or replace(planned, arrangement=replace(before, bundled=False, columns=LANES))
    again = _paged(shape, size, limits, before.base_bytes, spilled)
    return replace(again, arrangement=replace(again.arrangement, keeps_plans=before.keeps_plans))


def _sweeping(shape: Shape, limits: Limits, base: int, ceiling: int) -> SweepForecast:
    """Choose between bundles and the pager."""
    strip = shape.strip
    in_bundles = not (shape.arithmetic.doubles or limits.shards)
    # With few columns most lanes would be empty, so the lanes are different sweeps.
    size = quick_sizes(strip, shape.rows, shape.build(1, bundled=True), ceiling) if in_bundles else None
    bundled = _bundled(shape, size, 1, limits, base) if size and size.weights <= MOST_UNBATCHED else None
    if bundled and not strip.counts(LANES):  # a mebibyte off the least memory is not worth more plans
        return bundled
    size = _deciding_sizes(shape, limits, base, ceiling)
    paged = _paged(shape, size, limits, base)
    least = paged.minimum_memory_bytes
    if shape.decay and paged.peak_memory_bytes + KEPT_SHARE * size.plan_bytes < limits.memory:
        keeping = _paged(shape, size, limits, base + size.plan_bytes)
        arrangement = replace(keeping.arrangement, keeps_plans=True)
        return replace(keeping, arrangement=arrangement, minimum_memory_bytes=least)
    if not bundled and in_bundles and not limits.lone and size.weights <= MOST_BUNDLED:
        bundled = _bundled(shape, size, LANES, limits, base)
    return replace(bundled, minimum_memory_bytes=least) if bundled else paged


def _deciding_sizes(shape: Shape, limits: Limits, base: int, ceiling: int) -> Sizes:
    """Count wider and wider strips for as long as the sweep seems too large, but may not be."""

    def fits(size: Sizes) -> bool:
        planned = _paged(shape, size, limits, base)
        return planned.fits and planned.peak_disk_bytes <= (limits.max_disk or math.inf)

    survey = SizeSurvey(shape.strip, shape.rows, shape.build(LANES), ceiling)
    while not survey.is_exact and not fits(survey.cautious()):
        is_worth_it = fits(survey.hopeful()) or survey.is_next_cheap()
        if not (is_worth_it and survey.count_more()):
            break
    return survey.cautious()


def _bundled(shape: Shape, size: Sizes, columns: int, limits: Limits, base: int) -> SweepForecast | None:
    """Forecast sweeps in bundles, or give None if a bundle would be too large or take too long."""
    abreast = limits.threads * BUNDLE_PLANES * LANES // columns
    peak = base + memory.bundled(size, limits.threads, shape.rows)
    cost = timing.bundle(size, limits.threads, _whole_legs(shape) + 0.5)
    longest = min(max(limits.checkpoint_every, SHORT_TASK), LONGEST_BUNDLE)
    if peak > limits.memory or cost.seconds >= longest:
        return None
    setup = timing.setup(size)
    task_seconds = SHORT_TASK if limits.hurried else min(longest, LONG_TASK)
    bundles_in_task = min(int(task_seconds / cost.seconds), TASK_VALUES // (shape.rows * abreast))
    return SweepForecast(
        fits=True,
        peak_memory_bytes=peak,
        minimum_memory_bytes=peak + JITTER,
        seconds=limits.speeds.seconds(cost) / abreast,
        setup_seconds=limits.speeds.seconds(setup),
        bundle=abreast * max(1, bundles_in_task),
        estimated=size.estimated,
        arrangement=Arrangement(threads=limits.threads, bundled=True, columns=columns, base_bytes=base),
        costs=timing.Costs(setup, computing=cost, moving=NO_COST),
    )


def _paged(
    shape: Shape, size: Sizes, limits: Limits, base: int, spilled: float | None = None
) -> SweepForecast:
    """Forecast a sweep through the pool, which may or may not hold its whole list."""
    threads = max(1, min(limits.threads, size.list_vectors // VECTORS_PER_THREAD))
    model = memory.Paged(size, shape.arithmetic.planes, threads, limits.shards)
    least = memory.least_memory(model)
    budget = max(limits.memory - base, least)
    chosen = memory.choose_sharding(model, budget, through_disk=bool(limits.shards))
    spill = disk.Spill(model, chosen, keeps_none=bool(limits.shards))
    spilled_bytes = (spill.vectors() if spilled is None else spilled) * model.vector_bytes

    costs = timing.Costs(
        setup=timing.setup(size),
        computing=timing.computing(size, shape.arithmetic, threads, chosen.shards),
        moving=timing.moving(spilled_bytes, chosen.shards, spill.bands),
    )
    legs = _whole_legs(shape)
    duration = timing.Duration(legs, costs.leg_seconds(REFERENCE), costs.leg_seconds(limits.speeds))
    scratch = spill.scratch(spilled_bytes, duration, limits.checkpoint_every, limits.max_disk)

    frames = chosen.frames
    most_frames = memory.most_frames(model, chosen.shard, budget)
    is_long = duration.may_outlast(limits.checkpoint_every)
    if chosen.in_memory and is_long:  # room to go on while a checkpoint is being written
        frames = max(frames, min(2 * frames, most_frames))
    first_touch = frames * model.page_bytes * timing.TOUCH
    return SweepForecast(
        fits=limits.memory >= base + least,
        peak_memory_bytes=base + model.peak(chosen.shard, frames),
        minimum_memory_bytes=base + least + JITTER,
        peak_disk_bytes=scratch.allowance if is_long or not chosen.in_memory else 0,
        bytes_written=scratch.written,
        seconds=duration.seconds,
        setup_seconds=limits.speeds.seconds(Cost(PYTHON, 1, costs.setup.seconds + first_touch)),
        shards=chosen.shards,
        estimated=size.estimated,
        arrangement=Arrangement(
            threads=threads,
            frames=frames,
            spare_frames=min(most_frames - frames, SPARE_FRAMES_PER_BATCH * size.batches),
            shard_vectors=chosen.shard,
            least_shards=limits.shards or 1,
            bands=spill.bands,
            disk_allowance=min(limits.max_disk or scratch.allowance, scratch.allowance),
            base_bytes=base,
        ),
        costs=costs,
    )


def _whole_legs(shape: Shape) -> int:
    """Count the legs of a sweep but for the last, which is half of one."""
    return shape.strip.leg_count(shape.expected_rows) - 1
