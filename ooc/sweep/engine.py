"""The engine as jobs see it: a lattice and a budget go in, the values of sweeps come out."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Self

from ooc.errors import Damaged, Refused
from ooc.plan.layout import BUNDLE_PLANES
from ooc.plan.leg import build_plans
from ooc.store.sweep_folder import DiskUse, SweepFolder, remove_sweep
from ooc.sweep.arithmetic import Arithmetic
from ooc.sweep.bundle import Bundles
from ooc.sweep.control import Control
from ooc.sweep.pager import Pager
from ooc.sweep.planner import Limits, forecast
from ooc.sweep.pool import Pool, allocate, trim_heap
from ooc.sweep.shards import cut
from ooc.sweep.sweep import Resources, Sweep
from ooc.sweep.threads import KernelThreads, chosen_kernel
from ooc.sweep.weights import WIDE, ModularWeights, RealWeights, Weights

FALLBACKS = 2  # a disk that damages more fresh files than this in one sweep is not worth going on with


class Engine:
    """Builds its plans and buffers at the first sweep, and keeps them until it is closed.

    A sweep's `folder` is made only if there is something to write, and resumes from what it holds.
    """

    def __init__(self, width: int, height: int, arithmetic: Arithmetic, limits: Limits) -> None:
        self.width, self.height, self.arithmetic, self.limits = width, height, arithmetic, limits
        self.kernel, self.forecast = chosen_kernel(), forecast(width, height, arithmetic, limits)
        if not self.forecast.fits:
            least = -(-self.forecast.minimum_memory_bytes // 2**20)
            raise Refused(f"the memory budget is too small for width {width}: --memory {least}M would do")
        self.shards, self.resumed = self.forecast.shards, False
        self._disk = DiskUse()
        self._built: Resources | Bundles | None = None
        self._scaled = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        if self._built:
            self._built.threads.close()
        self._built = None
        trim_heap()

    @property
    def disk_bytes(self) -> int:
        return self._disk.now

    @property
    def peak_disk_bytes(self) -> int:
        return self._disk.peak

    @property
    def bytes_written(self) -> int:
        return self._disk.written

    def probability(
        self, p: Fraction, folder: Path, control: Control, all_heights: bool = False
    ) -> list[Decimal]:
        """R(p) for heights 1 to `height`, or for the last alone."""
        weights, (plain, swept) = RealWeights(self.arithmetic, p), self._heights(all_heights)
        one_row = 1 - (1 - p) ** self.width
        values = [WIDE.power(WIDE.divide(one_row.numerator, one_row.denominator), height) for height in plain]
        if swept:
            totals = zip(self._sweep(weights, folder, control, all_heights), swept, strict=True)
            values += [weights.probability(*total, self.width * height) for total, height in totals]
        return values

    def residues(
        self, prime: int, points: Sequence[int], folder: Path, control: Control, all_heights: bool = False
    ) -> list[list[int]]:
        """For each point w, G(w) = Σ A(k) w^(nm − k) modulo the prime: for every height, or the last."""
        plain, swept = self._heights(all_heights)
        totals = [[(1 + w) ** self.width - w**self.width] * len(plain) for w in points]
        if swept:
            for row, more in zip(
                totals, self._modular(prime, points, folder, control, all_heights), strict=True
            ):
                row += more
        return [[total % prime for total in row] for row in totals]

    def _heights(self, all_heights: bool) -> tuple[range, range]:
        """Those where a lattice spans if no row is empty, as one row or one column does; and the others."""
        first, last_plain = 1 if all_heights else self.height, self.height if self.width == 1 else 1
        return range(first, last_plain + 1), range(max(first, last_plain + 1), self.height + 1)

    def _modular(
        self, prime: int, points: Sequence[int], folder: Path, control: Control, all_heights: bool
    ) -> Iterator[list[int]]:
        if isinstance(built := self._build(control), Bundles):
            yield from built.totals(prime, points, self.height - 1 if all_heights else 1, control)
            return
        for w in points:
            own = folder if len(points) == 1 else folder / str(w)
            swept = self._sweep(ModularWeights(prime, [w]), own, control, all_heights)
            if own != folder:  # the forecast has room for one sweep's files
                remove_sweep(own, control.check)
            yield [total for total, _ in swept]

    def _build(self, control: Control, scaled: bool = False) -> Resources | Bundles:
        if self._built and scaled == self._scaled:
            return self._built
        self.close()
        self._scaled = scaled
        planned = self.forecast
        planes = BUNDLE_PLANES if planned.bundled else self.arithmetic.planes
        plans = build_plans(self.width, planned.columns, planes, scaled, control.check)
        trim_heap()
        threads = KernelThreads(planned.threads, max(plan.slots for plan in plans), planes)
        if planned.bundled:
            self._built = Bundles(self.kernel, plans, self.height, threads)
            return self._built
        cuts = [cut(plan, planned.shard_vectors, planned.least_shards, [0]) for plan in plans]
        self.shards = max(map(len, cuts)) - 1
        totals = allocate(max(len(plan.resting) for plan in plans), planes)
        pool = Pool(planned.frames, planned.spare_frames, planes)
        self._built = Resources(self.kernel, self.arithmetic, planned, plans, cuts, pool, threads, totals)
        return self._built

    def _sweep(
        self, weights: Weights, folder: Path, control: Control, all_heights: bool
    ) -> list[tuple[int, int]]:
        resources, limits, fallbacks = self._build(control, weights.shift > 0), self.limits, 0
        assert isinstance(resources, Resources)
        while True:
            files = SweepFolder(
                folder,
                resources.pool.page_bytes,
                self._disk,
                self.forecast.disk_allowance,
                limits.max_disk,
                control.check_grace,
            )
            pager = Pager(resources.pool, files, self.forecast.bands, all_to_disk=limits.shards is not None)
            sweep = Sweep(resources, pager, weights, self.height, control, limits.checkpoint_every)
            try:
                return sweep.run(all_heights)
            except Damaged as damage:
                files.close()
                fallbacks += 1
                if damage.path in files.safe or damage.path.suffix != ".h5" or fallbacks > FALLBACKS:
                    raise
                control.notice(f"{damage}: going back to the last checkpoint")
            finally:
                files.close()
                self.resumed |= sweep.resumed
