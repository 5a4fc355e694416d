"""The engine as jobs see it: a lattice and a budget go in, the values of sweeps come out."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import compress
from pathlib import Path
from typing import Any, Self

from ooc.errors import Damaged, Refused, Stopped
from ooc.lattice.occupation import PLAIN_P
from ooc.machine.process import trim_heap
from ooc.store.checkpoint import LowerHeights, Manifest
from ooc.store.sweep_folder import DiskUse, SweepFolder, remove_sweep
from ooc.sweep.bundle import Bundles
from ooc.sweep.control import Control
from ooc.sweep.paging.pager import Pager
from ooc.sweep.planner.forecast import Limits, forecast
from ooc.sweep.planner.stopwatch import Stopwatch
from ooc.sweep.resources import Resources, prepare, recorded_version
from ooc.sweep.shape import Shape
from ooc.sweep.sweep import Sweep
from ooc.sweep.threads import chosen_kernel
from ooc.sweep.totals import Totals, Underflow
from ooc.sweep.weights import WIDE, ModularWeights, RealWeights
from ooc.watch import watching

FALLBACKS = 2  # a disk that damages more fresh files than this in one sweep is not worth going on with


class Engine:
    """An engine runs sweeps of one shape. It builds its plans and buffers once, and keeps them until closed.

    A sweep's `folder` is made only if there is something to write, and the sweep resumes from what it holds.
    """

    def __init__(self, shape: Shape, limits: Limits, disk: DiskUse | None = None) -> None:
        self.shape = shape
        self.limits = limits
        self.disk = disk or DiskUse()
        self.kernel = chosen_kernel()
        self.forecast = forecast(shape, limits)
        self.forecast.check_fit()
        self.shards = self.forecast.shards
        self.resumed = False
        self.stopwatch = Stopwatch()
        self._newest_version = shape.version
        self._built: Resources | Bundles | None = None
        self._scaled = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Give back the threads and the memory. A later sweep builds them anew."""
        if self._built:
            self._built.threads.close()
        self._built = None
        trim_heap()

    def probability(
        self, p: Fraction, folder: Path, control: Control, all_heights: bool = False
    ) -> list[Decimal]:
        """Give R(p) for heights 1 to the shape's, or for the last alone.

        With several probabilities, p may be 0 or 1, and each of them may be exactly 0 or 1.
        """
        self._follow_checkpoint(folder, control)
        if not all_heights or self.shape.gives_all_heights:
            return self._probabilities(p, folder, control, all_heights)

        def sweep(engine: Engine, own: Path, control: Control) -> str:
            return str(engine._probabilities(p, own, control, all_heights=False)[0])

        return [Decimal(value) for value in self._height_by_height(sweep, folder, control)]

    def kept_probabilities(
        self, p: Fraction, folder: Path, control: Control, enough: Callable[[list[Decimal]], bool]
    ) -> list[Decimal]:
        """Give the probability to span, or not to wrap, for heights 1, 2 and so on until there are enough."""
        self._follow_checkpoint(folder, control)
        totals = Totals(self.shape, RealWeights(self.shape.arithmetic, p, self.shape.strip), all_heights=True)
        end = self._sweep(totals, folder, control, lambda at: enough(totals.probabilities(at)))
        return totals.probabilities(end)

    def residues(
        self, prime: int, points: Sequence[int], folder: Path, control: Control, all_heights: bool = False
    ) -> list[list[int]]:
        """Give G(w) = Σ A(k) w^(N − k) modulo the prime at each point w: for every height, or for the last.

        Only a model that has a parity can be swept at the point -1.
        """
        self.shape.model.check_counts()
        self._follow_checkpoint(folder, control)
        if not all_heights or self.shape.gives_all_heights:
            return self._residues(prime, points, folder, control, all_heights)

        def sweep(engine: Engine, own: Path, control: Control) -> list[int]:
            return [row[0] for row in engine._residues(prime, points, own, control, all_heights=False)]

        return [list(row) for row in zip(*self._height_by_height(sweep, folder, control), strict=True)]

    def _follow_checkpoint(self, folder: Path, control: Control) -> None:
        """Take up the plans that wrote the checkpoint in a folder, or the newest if it has none."""
        of_points = [own for own in folder.glob("*") if own.name.removeprefix("-").isdecimal()]
        version = min(self._newest_version, *map(recorded_version, (folder, *of_points)))
        if version == self.shape.version:
            return
        self.close()
        shape = self.shape._replace(version=version)
        with watching(lambda _: control.check()):
            if shape.strip.name != self.shape.strip.name:
                planned = forecast(shape, self.limits)
                planned.check_fit()
                self.forecast = planned
        self.shape = shape

    def _height_by_height(
        self, sweep: Callable[["Engine", Path, Control], Any], folder: Path, control: Control
    ) -> list[Any]:
        """Run a sweep for each height. The highest takes most of the time, and alone reports its progress."""
        lower = LowerHeights(folder, self.limits.checkpoint_every)
        unseen = Control(control.stop, control.deadline, notice=control.notice)
        try:
            for height in range(len(lower.values) + 1, self.shape.height):
                self.close()  # the budget has room for one engine
                own = folder / f"height-{height}"
                with watching(lambda _: control.check()):
                    engine = Engine(self.shape.lowered(height), self.limits, self.disk)
                with engine:
                    engine._follow_checkpoint(own, unseen)
                    lower.append(sweep(engine, own, unseen))
                remove_sweep(own, control.check)
            return [*lower.values, sweep(self, folder, control)]
        except Stopped:
            if control.wants_checkpoint:
                lower.save()
            raise

    def _heights(self, all_heights: bool) -> tuple[range, range]:
        """Split the wanted heights into those that have a formula, and the others."""
        rows = self.shape.rows
        first = 1 if all_heights else rows
        plain = self.shape.strip.plain_heights(rows)
        return range(first, plain.stop), range(max(first, plain.stop), rows + 1)

    def _probabilities(self, p: Fraction, folder: Path, control: Control, all_heights: bool) -> list[Decimal]:
        """Give R by a formula for the lowest heights, then from one sweep, and 0 where nothing can span."""
        strip = self.shape.strip
        weights = RealWeights(self.shape.arithmetic, p, strip)
        plain, swept = self._heights(all_heights)
        values = []
        if plain:
            one_row = WIDE.divide(*strip.plain_probability(p).as_integer_ratio())
            values += [WIDE.power(one_row, height) for height in plain]
        possible = strip.possible_heights(self.shape.rows, p)
        if needed := range(max(swept.start, possible.start), min(swept.stop, possible.stop)):
            totals = Totals(self.shape, weights, all_heights, rows=needed[-1])
            try:
                values += totals.probabilities(self._sweep(totals, folder, control))
            except Underflow:
                if strip.gives_all_heights:
                    raise
                return self._row_by_row(p, folder / "row-by-row", control)
        return values + [Decimal(0)] * (len(plain) + len(swept) - len(values))

    def _row_by_row(self, p: Fraction, folder: Path, control: Control) -> list[Decimal]:
        """Sweep again a piece that has underflowed in one leg. The first plans rescale after each row."""
        self.close()
        try:
            with watching(lambda _: control.check()):
                engine = Engine(self.shape._replace(version=1), self.limits, self.disk)
        except Refused:
            raise Underflow from None
        with engine:
            return engine.probability(p, folder, control)

    def _residues(
        self, prime: int, points: Sequence[int], folder: Path, control: Control, all_heights: bool
    ) -> list[list[int]]:
        """Give G(w) by a formula for the lowest heights, and for the others from one sweep at each w."""
        strip = self.shape.strip
        plain, swept = self._heights(all_heights)
        rows = [[strip.plain_count(w) % prime] * len(plain) if plain else [] for w in points]
        if not swept:
            return rows
        is_random = [one.occupation == PLAIN_P for one in strip.classes]
        weighed = [sum(compress(strip.weighed_sites(height), is_random)) for height in swept]
        counted = [strip.sites(height) for height in swept]
        each = self._modular(prime, points, folder, control, all_heights)
        for w, row, totals in zip(points, rows, each, strict=True):
            for kept, sites, degree in zip(totals, weighed, counted, strict=True):
                event = pow(1 + w, sites, prime) - kept if strip.drops_event else kept
                if sites != degree:  # each idle site has multiplied it by 1 + w
                    event *= pow(1 + w, degree - sites, prime)
                row.append(event % prime)
        return rows

    def _modular(
        self, prime: int, points: Sequence[int], folder: Path, control: Control, all_heights: bool
    ) -> Iterator[list[int]]:
        """Yield the totals that the sweep at each point keeps."""
        if isinstance(built := self._build(control), Bundles):
            passes = -(-len(points) // (built.abreast * self.forecast.arrangement.threads))
            with self.stopwatch.timing(self.forecast.costs.computing, passes, built.threads):
                totals = built.totals(prime, points, len(self._heights(all_heights)[1]), control)
            yield from totals
            return
        for w in points:
            own = folder if len(points) == 1 else folder / str(w)
            weights = ModularWeights(prime, [w], self.shape.strip)
            end = self._sweep(Totals(self.shape, weights, all_heights), own, control)
            if own != folder:  # the forecast has room for one sweep's files
                remove_sweep(own, control.check)
            yield [total for total, _ in end.totals]

    def _build(self, control: Control, scaled: bool = False) -> Resources | Bundles:
        """Build the plans and buffers, unless those of the last sweep will do."""
        if not self._built or scaled != self._scaled:
            self.close()
            self._scaled = scaled
            self._built, self.forecast = prepare(
                self.shape, self.limits, self.forecast, scaled, control, stopwatch=self.stopwatch
            )
            self.shards = self._built.most_shards
        return self._built

    def _sweep(
        self,
        totals: Totals,
        folder: Path,
        control: Control,
        enough: Callable[[Manifest], bool] = lambda _: False,
    ) -> Manifest:
        """Run one sweep through the pager. If a fresh file is damaged, go back to the last checkpoint."""
        resources = self._build(control, totals.weights.scaled)
        assert isinstance(resources, Resources)
        limits = self.limits
        chosen = self.forecast.arrangement
        fallbacks = 0
        while True:
            files = SweepFolder(
                folder,
                page_bytes=resources.pool.page_bytes,
                use=self.disk,
                allowance=chosen.disk_allowance,
                limit=limits.max_disk,
                check=control.check_grace,
            )
            pager = Pager(resources.pool, files, chosen.bands, all_to_disk=limits.shards is not None)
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
                self.resumed = self.resumed or sweep.resumed
