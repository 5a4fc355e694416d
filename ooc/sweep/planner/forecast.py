"""From a budget to shards and buffers. Pure arithmetic, behind both `--dry-run` and the run."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace

from ooc.errors import Refused
from ooc.machine import resident_memory
from ooc.plan.layout import BUNDLE_PLANES, LANES, PAGE_VECTORS
from ooc.sweep.planner.estimate import quick_sizes, sizes
from ooc.sweep.planner.guard import TooLarge
from ooc.sweep.planner.sizes import Sizes
from ooc.sweep.shape import Shape

MIB = 2**20
INTERPRETER = 64 * MIB  # with all that a job imports; a floor, so that a forecast holds for the next process
HEADROOM = 16 * MIB  # h5py, the threads that move pages, and what the heap does not give back
FEW_BANDS, MANY_BANDS = 6, 12  # a leg's input is deleted in this many parts
DISK_ROLLING, DISK_TWOFOLD = 1.52, 2.5  # peak disk in lists, with one checkpoint and with two whole ones

MOST_BUNDLED, MOST_UNBATCHED = 10_000_000, 15_000  # weights; on the square plane, widths 18 and 11

# For the time forecast, from the machine in docs/performance.md.
SITE_SECONDS = (1.6e-9, 1.3e-9, 2.6e-9, 4.6e-9)  # a weight and site on one core, by Arithmetic.doubles
BUNDLE_SECONDS = 1.2e-9
STATE_SECONDS = 1.2e-6  # building a plan
SHARD_SECONDS = 3e-4
DISK_SPEED, SLOW_DISK = 700e6, 150e6  # bytes a second


@dataclass(frozen=True)
class Limits:
    memory: int  # for the whole process
    threads: int
    shards: int | None = None  # go through the disk, with at least this many
    max_disk: int | None = None
    checkpoint_every: float = 300.0
    lone: bool = False  # modular sweeps come one at a time, and would leave a bundle nearly empty
    reserved: int = 0  # what the caller has yet to allocate


@dataclass(frozen=True)
class Forecast:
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
    # What the engine follows.
    threads: int = 1
    bundled: bool = False
    columns: int = LANES  # in a batch
    frames: int = 0
    spare_frames: int = 0
    shard_vectors: int = 0  # the most that a shard reads and writes
    least_shards: int = 1
    bands: int = FEW_BANDS
    disk_allowance: int = 0
    base_bytes: int = 0  # what the process holds beside the engine
    estimated: bool = False  # the sizes are from narrower strips

    def check_fit(self) -> None:
        if not self.fits:
            least = -(-self.minimum_memory_bytes // MIB)
            raise Refused(f"the memory budget is too small for this lattice: --memory {least}M would do")


def forecast(shape: Shape, limits: Limits) -> Forecast:
    base = max(INTERPRETER, resident_memory() + 4 * MIB) + HEADROOM + limits.reserved
    if shape.rows in shape.strip.plain_heights(shape.rows):
        return Forecast(base <= limits.memory, base, base + 4 * MIB, seconds=shape.rows * 1e-7, bundle=4096)
    try:
        return _sweeping(shape, limits, base)
    except TooLarge as error:
        needed = 2 * error.needed + limits.reserved
        return Forecast(False, needed, needed, estimated=True)


def _sweeping(shape: Shape, limits: Limits, base: int) -> Forecast:
    strip, ceiling = shape.strip, max(limits.memory - limits.reserved, base)
    in_bundles = not (shape.arithmetic.doubles or limits.shards)
    # With few columns most lanes would be empty, so the lanes are different sweeps.
    size = quick_sizes(strip, shape.rows, shape.build(1, bundled=True), ceiling) if in_bundles else None
    if size and size.weights <= MOST_UNBATCHED and (bundled := _bundled(shape, size, 1, limits, base)):
        return bundled
    size = sizes(strip, shape.rows, shape.build(LANES), ceiling)
    paged = _Model(shape, size, limits, base).forecast()
    if (
        in_bundles
        and not limits.lone
        and size.weights <= MOST_BUNDLED
        and (bundled := _bundled(shape, size, LANES, limits, base))
    ):
        return replace(bundled, minimum_memory_bytes=paged.minimum_memory_bytes)
    return paged


def revised(planned: Forecast, shape: Shape, limits: Limits, size: Sizes) -> Forecast:
    """With the sizes of the plans that were built for `planned`."""
    base, size = planned.base_bytes, size._replace(building_bytes=0)
    if planned.bundled:
        bundled = _bundled(shape, size, planned.columns, limits, base)
        return bundled or replace(planned, bundled=False, columns=LANES)
    return _Model(shape, size, limits, base).forecast()


def has_short_legs(leg_seconds: float, checkpoint_every: float) -> bool:
    """Whether a sweep's checkpoints can wait for the end of a leg, where they are smallest."""
    return 2 * leg_seconds < checkpoint_every


def _bands(shards: int) -> int:
    """A band stays on disk until all of it is read, and more shards put more records into it."""
    return min(max(round(2 * math.log2(shards)) - 5, FEW_BANDS), MANY_BANDS)


def _bundled(shape: Shape, size: Sizes, columns: int, limits: Limits, base: int) -> Forecast | None:
    height, abreast = shape.rows, limits.threads * BUNDLE_PLANES * LANES // columns
    vectors = 2 * size.list_vectors + size.record_vectors + 4 * PAGE_VECTORS + size.slots + 3 * height
    thread_bytes = 8 * LANES * BUNDLE_PLANES * vectors + MIB
    peak = base + max(size.building_bytes, size.plan_bytes + limits.threads * thread_bytes)
    weights = size.work_vectors * LANES * BUNDLE_PLANES
    seconds = (shape.strip.leg_count(height) - 0.5) * (weights * BUNDLE_SECONDS + size.batches * 2e-7) + 1e-4
    if peak > limits.memory or seconds >= min(max(limits.checkpoint_every, 1), 15):
        return None  # a bundle has no checkpoints inside
    return Forecast(
        True,
        peak,
        peak + 4 * MIB,
        seconds=seconds / abreast,
        setup_seconds=size.states * STATE_SECONDS,
        bundle=abreast * max(1, min(int(1 / seconds), 2**16 // (height * abreast))),
        threads=limits.threads,
        bundled=True,
        columns=columns,
        base_bytes=base,
        estimated=size.estimated,
    )


class _Model:
    """Memory as a function of the shard size. Sizes are in vectors, or in pages where the name says so."""

    def __init__(self, shape: Shape, size: Sizes, limits: Limits, base: int) -> None:
        self.legs, self.limits, self.base = shape.strip.leg_count(shape.expected_rows), limits, base
        self.size, arithmetic = (
            size._replace(batch_vectors=max(size.batch_vectors, PAGE_VECTORS)),
            shape.arithmetic,
        )
        self.vector_bytes = 8 * LANES * arithmetic.planes
        self.list_bytes = size.list_vectors * self.vector_bytes
        self.traffic = max(2 * (size.list_vectors + size.record_vectors), 1)
        self.threads = max(1, min(limits.threads, size.list_vectors // 2048))
        self.work_seconds = size.work_vectors * LANES * SITE_SECONDS[arithmetic.doubles]

    def shards(self, vectors: int) -> int:
        """At most: a shard ends when the next batch would not fit."""
        count = max(
            -(-self.traffic // (vectors - self.size.batch_vectors // 3)), 2 * (self.limits.shards or 0)
        )
        return min(count, self.size.batches)

    def least_frames(self, vectors: int) -> int:
        """One shard's own pages, and the page that each run shares with a later shard."""
        return min(vectors, self.traffic) // PAGE_VECTORS + 2 * self.shards(vectors) + 4

    def frames_to_fit(self, vectors: int) -> int:
        """The list, the records on their way, and the run of the shard at work."""
        held = self.size.list_vectors * (1.1 + self.waiting(vectors)) + vectors * 0.6
        return int(min(held, self.traffic)) // PAGE_VECTORS + 3 * self.shards(vectors) + 4

    def waiting(self, vectors: int) -> float:
        """The most records that wait for a later shard at one time, in lists."""
        return 0.04 * math.log2(max(self.traffic / vectors, 1))

    def crossing(self, vectors: int) -> float:
        """All records that leave their shard in a leg, in lists. Shards of a few batches keep hardly any."""
        return self.waiting(vectors) + min(self.size.batch_vectors / vectors, 1.0)

    def memory(self, vectors: int, frames: int) -> int:
        size = self.size
        slots = self.threads * (size.slots * self.vector_bytes + MIB // 4)
        pages = self.traffic // PAGE_VECTORS + 4 * self.shards(vectors)
        tables = (8 * self.shards(vectors) + 512) * size.batches + 48 * pages + 400 * frames // FEW_BANDS
        running = size.plan_bytes + slots + tables + frames * PAGE_VECTORS * self.vector_bytes
        return self.base + max(running, size.building_bytes)

    def most_frames(self, vectors: int, budget: int) -> int:
        return bisect_left(range(2**31), True, key=lambda frames: self.memory(vectors, frames) > budget) - 1

    def choose(self, budget: int, choices: list[int]) -> tuple[int, int, bool]:
        """Shard size, frames, and whether the list stays in memory."""
        # Large shards keep the threads busy, but a checkpoint can only come between two.
        ample = min(max(self.traffic // 8, 2**19), 2**21 * self.threads + 2**23)
        small = [vectors for vectors in choices if vectors <= ample] or choices[-1:]
        for vectors in [] if self.limits.shards else small[:16]:
            if self.memory(vectors, frames := self.frames_to_fit(vectors)) <= budget:
                return vectors, max(frames, self.least_frames(vectors)), True
        # Each shard reads a piece of every run: a mebibyte is enough for the disk, and the rest is cache.
        enough = self.traffic / max(16, math.sqrt(self.list_bytes / MIB))
        options = [(vectors, self.most_frames(vectors, budget)) for vectors in choices]
        options = [(vectors, frames) for vectors, frames in options if frames >= self.least_frames(vectors)]
        roomy = [
            (vectors, frames)
            for vectors, frames in options
            if vectors <= enough and frames >= self.least_frames(vectors) + vectors // 5 // PAGE_VECTORS
        ]
        vectors, frames = roomy[0] if roomy else max(options, key=lambda o: o[1] - self.least_frames(o[0]))
        wanted = 2 * self.least_frames(vectors) if self.limits.shards else self.frames_to_fit(vectors)
        return vectors, min(frames, max(wanted, self.least_frames(vectors))), False

    def forecast(self) -> Forecast:
        limits, page_bytes = self.limits, PAGE_VECTORS * self.vector_bytes
        lists = self.legs - 1  # the last leg is half of one
        choices = [self.size.batch_vectors]
        while choices[0] < self.traffic + self.size.batch_vectors:
            choices.insert(0, choices[0] * 9 // 8)
        minimum = min(self.memory(vectors, self.least_frames(vectors)) for vectors in choices)
        budget = max(limits.memory, minimum)
        vectors, frames, in_memory = self.choose(budget, choices)
        shards = max(-(-self.traffic // vectors), min(limits.shards or 1, self.size.batches))
        bands = _bands(shards)

        cached = 0 if limits.shards else max(frames - self.least_frames(vectors), 0) * page_bytes
        spilled = 0.0 if in_memory else max(self.list_bytes * (1 + self.crossing(vectors)) - cached, 0)
        computing = self.work_seconds / self.threads + shards * SHARD_SECONDS
        moving = 2 * spilled / DISK_SPEED + (
            0 if in_memory else shards * min(shards, 2 * bands) * SHARD_SECONDS
        )
        leg_seconds = max(computing, moving) + 0.2 * min(computing, moving)
        seconds = (lists + 0.5) * leg_seconds

        long = 2 * seconds > limits.checkpoint_every
        checkpoints = min(seconds / max(limits.checkpoint_every, 1e-9), lists) if long else 0
        padding = 4 * self.shards(vectors) * page_bytes + 2 * bands * self.shards(vectors) * 2**14
        rolling, twofold = (int(lists * self.list_bytes) + padding for lists in (DISK_ROLLING, DISK_TWOFOLD))
        if not in_memory:  # a shard's run may have to be on disk before its input can go
            rolling += self.traffic // shards // 2 * self.vector_bytes
        # Keeping two checkpoints pays if that makes commits rare: each must flush the disk's own cache.
        rare = in_memory or (
            limits.checkpoint_every < seconds and has_short_legs(leg_seconds, limits.checkpoint_every)
        )
        if rare and (limits.max_disk or twofold) >= twofold:
            unsaved = self.list_bytes if in_memory else min(cached, self.list_bytes)
            allowance, written = twofold, lists * spilled + checkpoints * unsaved
        else:  # after the first checkpoint, the old one must go about as fast as the list is used up
            allowance, written = rolling, lists * (spilled + long * min(0.8 * cached, self.list_bytes))
        if in_memory and long:  # room to go on while a checkpoint is being written
            frames = max(frames, min(2 * frames, self.most_frames(vectors, budget)))
        return Forecast(
            limits.memory >= minimum,
            self.memory(vectors, frames),
            minimum + 4 * MIB,
            allowance if long or not in_memory else 0,
            int(written),
            seconds,
            self.size.states * STATE_SECONDS,
            shards,
            threads=self.threads,
            frames=frames,
            spare_frames=min(self.most_frames(vectors, budget) - frames, 2 * self.size.batches),
            shard_vectors=vectors,
            least_shards=limits.shards or 1,
            bands=bands,
            disk_allowance=min(limits.max_disk or allowance, allowance),
            base_bytes=self.base,
            estimated=self.size.estimated,
        )
