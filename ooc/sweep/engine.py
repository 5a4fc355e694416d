"""The engine as jobs see it: a lattice and a budget go in, the values of sweeps come out."""

import time
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Self

from ooc.errors import Damaged
from ooc.machine.process import trim_heap
from ooc.store.checkpoint import Manifest
from ooc.store.sweep_folder import DiskUse, SweepFolder, remove_sweep
from ooc.sweep.bundle import Bundles
from ooc.sweep.control import Control
from ooc.sweep.paging.pager import Pager
from ooc.sweep.planner.forecast import Limits, forecast
from ooc.sweep.planner.stopwatch import Stopwatch
from ooc.sweep.resources import Resources, prepare
from ooc.sweep.shape import Shape
from ooc.sweep.sweep import Sweep
from ooc.sweep.threads import chosen_kernel
from ooc.sweep.totals import Totals
from ooc.sweep.weights import WIDE, ModularWeights, RealWeights

FALLBACKS = 2  # a disk that damages more fresh files than this in one sweep is not worth going on with


class Engine:
    """Builds its plans and buffers at the first sweep, and keeps them until it is closed.

    A sweep's `folder` is made only if there is something to write, and resumes from what it holds.
    """

    def __init__(self, shape: Shape, limits: Limits, disk: DiskUse | None = None) -> None:
        self.shape, self.limits, self.disk = shape, limits, disk or DiskUse()
        self.kernel, self.forecast = chosen_kernel(), forecast(shape, limits)
        self.forecast.check_fit()
        self.shards, self.resumed = self.forecast.shards, False
        self._built: Resources | Bundles | None = None
        self._scaled, self.stopwatch = False, Stopwatch()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        if self._built:
            self._built.threads.close()
        self._built = None
        trim_heap()

    def probability(
        self, p: Fraction, folder: Path, control: Control, all_heights: bool = False
    ) -> list[Decimal]:
        """R(p) for heights 1 to `height`, or for the last alone."""
        shape, strip = self.shape, self.shape.strip
        weights, (plain, swept) = RealWeights(shape.arithmetic, p, strip), self._heights(all_heights)
        one_row = strip.plain_probability(p) if plain else Fraction(0)
        values = [WIDE.power(WIDE.divide(one_row.numerator, one_row.denominator), height) for height in plain]
        possible = strip.possible_heights(shape.rows)
        if needed := range(max(swept.start, possible.start), min(swept.stop, possible.stop)):
            lower = shape if needed[-1] == shape.rows else shape._replace(height=needed[-1])
            totals = Totals(lower, weights, all_heights)
            values += totals.probabilities(self._sweep(totals, folder, control))
        return values + [Decimal(0)] * (len(plain) + len(swept) - len(values))

    def kept_probabilities(
        self, p: Fraction, folder: Path, control: Control, enough: Callable[[list[Decimal]], bool]
    ) -> list[Decimal]:
        """For heights 1, 2 and so on until there are enough: the probability to span, or not to wrap."""
        totals = Totals(self.shape, RealWeights(self.shape.arithmetic, p, self.shape.strip), all_heights=True)
        end = self._sweep(totals, folder, control, lambda at: enough(totals.probabilities(at)))
        return totals.probabilities(end)

    def residues(
        self, prime: int, points: Sequence[int], folder: Path, control: Control, all_heights: bool = False
    ) -> list[list[int]]:
        """For each point w, G(w) = Σ A(k) w^(N − k) modulo the prime: for every height, or the last.

        Only the square plane has the point -1.
        """
        strip, (plain, swept) = self.shape.strip, self._heights(all_heights)
        totals = [[strip.plain_count(w) % prime for _ in plain] for w in points]
        sites = [(strip.row_sites * height, strip.sites(height)) for height in swept]
        each = self._modular(prime, points, folder, control, all_heights) if swept else []
        for w, row, kept in zip(points, totals, each, strict=False):
            for total, (added, counted) in zip(kept, sites, strict=True):
                event = pow(1 + w, added, prime) - total if strip.drops_event else total
                row.append(
                    (event if added == counted else event * pow(1 + w, counted - added, prime)) % prime
                )
        return totals

    def _heights(self, all_heights: bool) -> tuple[range, range]:
        """Those that have a formula, and the others."""
        rows = self.shape.rows
        first, plain = 1 if all_heights else rows, self.shape.strip.plain_heights(rows)
        return range(first, plain.stop), range(max(first, plain.stop), rows + 1)

    def _modular(
        self, prime: int, points: Sequence[int], folder: Path, control: Control, all_heights: bool
    ) -> Iterator[list[int]]:
        if isinstance(built := self._build(control), Bundles):
            began, passes = time.monotonic(), -(-len(points) // (built.abreast * self.forecast.threads))
            totals = built.totals(prime, points, len(self._heights(all_heights)[1]), control)
            self.stopwatch.add(self.forecast.computing, passes, time.monotonic() - began)
            yield from totals
            return
        for w in points:
            own = folder if len(points) == 1 else folder / str(w)
            end = self._sweep(Totals(self.shape, ModularWeights(prime, [w]), all_heights), own, control)
            if own != folder:  # the forecast has room for one sweep's files
                remove_sweep(own, control.check)
            yield [total for total, _ in end.totals]

    def _build(self, control: Control, scaled: bool = False) -> Resources | Bundles:
        if not self._built or scaled != self._scaled:
            self.close()
            self._scaled, began = scaled, time.monotonic()
            self._built, self.forecast = prepare(self.shape, self.limits, self.forecast, scaled, control)
            if not self.forecast.keeps_plans:  # else they may have been there already
                self.stopwatch.add(self.forecast.setup, 1, time.monotonic() - began)
            self.shards = self._built.most_shards
        return self._built

    def _sweep(
        self,
        totals: Totals,
        folder: Path,
        control: Control,
        enough: Callable[[Manifest], bool] = lambda _: False,
    ) -> Manifest:
        resources, limits, fallbacks = self._build(control, totals.weights.shift > 0), self.limits, 0
        assert isinstance(resources, Resources)
        while True:
            files = SweepFolder(
                folder,
                resources.pool.page_bytes,
                self.disk,
                self.forecast.disk_allowance,
                limits.max_disk,
                control.check_grace,
            )
            pager = Pager(resources.pool, files, self.forecast.bands, all_to_disk=limits.shards is not None)
            sweep = Sweep(resources, pager, totals, control, limits.checkpoint_every)
            try:
                return sweep.run(enough, self.stopwatch)
            except Damaged as damage:
                files.close()
                fallbacks += 1
                if damage.path in files.safe or damage.path.suffix != ".h5" or fallbacks > FALLBACKS:
                    raise
                control.notice(f"{damage}: going back to the last checkpoint")
            finally:
                files.close()
                self.resumed |= sweep.resumed
