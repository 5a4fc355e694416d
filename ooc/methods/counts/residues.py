"""The modular sweeps of one piece: they are done on demand, and their residues are kept."""

from array import array
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import islice

from ooc.jobs.job import Job
from ooc.jobs.task import ModularTask, Values
from ooc.methods.piece import Piece
from ooc.polynomials.primes import PrimeSweeps
from ooc.sweep.arithmetic import MODULAR

MAX_TASK_VALUES = 8192  # bounds a ledger line, and the memory that it passes through

# These stand in place of the attempt that gave a residue, while there is none.
_MISSING = -2
_ORDERED = -1


class Residues:
    """All residues that a job has of one piece, for each prime, point and height."""

    def __init__(self, job: Job, piece: Piece) -> None:
        self.job = job
        self.piece = piece
        self.shape = piece.shape(MODULAR)
        self._tables: dict[int, _PrimeTable] = {}

    def of(self, sweeps: PrimeSweeps, height: int) -> Sequence[int]:
        """Return the residues that these finished sweeps gave for one height."""
        return self._table_for(sweeps).residues(sweeps.points, self.piece.heights.index(height))

    def count_finished(self, sweeps: PrimeSweeps) -> int:
        """Count those of the sweeps that are finished."""
        return _count_finished(self._attempts(sweeps))

    def count_all_finished(self) -> int:
        """Count the finished sweeps of every prime."""
        return sum(_count_finished(table.attempts) for table in self._tables.values())

    def has(self, sweeps: PrimeSweeps) -> bool:
        """Tell whether all of these sweeps are finished."""
        last = PrimeSweeps(sweeps.prime, sweeps.points[-1:])  # if that is missing, the rest need no look
        return all(self.count_finished(some) == len(some.points) for some in (last, sweeps))

    def first_sweeps(self, primes: Container[int]) -> list[PrimeSweeps]:
        """Return the sweep at the lowest point, for each of these primes that has any."""
        return [PrimeSweeps.single(q, table.first) for q, table in self._tables.items() if q in primes]

    def complete(self, wanted: Iterable[PrimeSweeps]) -> None:
        """Do those of the sweeps that are not yet finished."""
        self.job.compute(self._missing_tasks(wanted), self.receive)

    def order(self, wanted: Iterable[PrimeSweeps]) -> ModularTask | None:
        """Make a task of the first sweeps that are neither finished nor ordered. The caller computes it."""
        task = next(self._missing_tasks(wanted), None)
        if task:
            table = self._tables[task.prime]
            for point in task.points:
                table.attempts[point - table.first] = _ORDERED
        return task

    def redo(self, prime: int, points: Sequence[int]) -> None:
        """Sweep again at these points. The new residues replace the old ones, in the ledger too."""
        table = self._tables[prime]
        attempt = 1 + max(table.attempts[point - table.first] for point in points)
        self.job.compute(modular_tasks(self.job, self.piece, prime, iter(points), attempt), self.receive)

    def receive(self, task: ModularTask, values: Values) -> None:
        """Take in a finished task, from a sweep or from the ledger."""
        table = self._table_for(PrimeSweeps(task.prime, range(min(task.points), max(task.points) + 1)))
        for point, residues in zip(task.points, values, strict=True):
            table.enter(point, task.attempt, residues)

    def _table_for(self, sweeps: PrimeSweeps) -> "_PrimeTable":
        """Return the table of the prime, with room for all the points."""
        if sweeps.prime not in self._tables:
            self._tables[sweeps.prime] = _PrimeTable(sweeps.points.start, len(self.piece.heights))
        table = self._tables[sweeps.prime]
        table.make_room(sweeps.points)
        return table

    def _attempts(self, sweeps: PrimeSweeps) -> "array[int]":
        table = self._table_for(sweeps)
        return table.attempts[table.places(sweeps.points)]

    def _missing_tasks(self, wanted: Iterable[PrimeSweeps]) -> Iterator[ModularTask]:
        for sweeps in wanted:
            yield from modular_tasks(self.job, self.piece, sweeps.prime, self._missing(sweeps), attempt=0)

    def _missing(self, sweeps: PrimeSweeps) -> Iterator[int]:
        attempts = self._attempts(sweeps)
        if _MISSING in attempts:
            rest = range(attempts.index(_MISSING), len(attempts))
            yield from (sweeps.points[i] for i in rest if attempts[i] == _MISSING)


class _PrimeTable:
    """The residues modulo one prime at consecutive points. They are packed, as a tall piece has millions."""

    def __init__(self, first: int, heights: int) -> None:
        self.first = first  # the lowest point
        self.attempts = array("i")  # one for each point
        self._heights = heights
        self._values = array("Q")  # for each point in turn, one for each height

    def make_room(self, points: range) -> None:
        """Grow at either end until all these points have a place."""
        if points:
            self._insert(len(self.attempts), points[-1] + 1 - self.first - len(self.attempts))
            self._insert(0, self.first - points[0])
            self.first = min(self.first, points[0])

    def places(self, points: range) -> slice:
        """Return where these points are in `attempts`."""
        if not points:
            return slice(0, 0)
        return slice(points[0] - self.first, points[-1] + 1 - self.first, points.step)

    def residues(self, points: range, height_index: int) -> Sequence[int]:
        """Return the residues of one height at consecutive points."""
        places = self.places(points)
        heights = self._heights
        return self._values[places.start * heights + height_index : places.stop * heights : heights]

    def enter(self, point: int, attempt: int, residues: list[int]) -> None:
        """Keep the residues of one sweep, unless those of a later attempt are there."""
        place = point - self.first
        if attempt > self.attempts[place]:
            self.attempts[place] = attempt
            self._values[place * self._heights : (place + 1) * self._heights] = array("Q", residues)

    def _insert(self, place: int, points: int) -> None:
        if points > 0:
            self.attempts[place:place] = array("i", [_MISSING]) * points
            start = place * self._heights
            self._values[start:start] = array("Q", [0]) * (points * self._heights)


def _count_finished(attempts: "array[int]") -> int:
    return len(attempts) - attempts.count(_MISSING) - attempts.count(_ORDERED)


def modular_tasks(
    job: Job, piece: Piece, prime: int, points: Iterator[int], attempt: int
) -> Iterator[ModularTask]:
    """Make tasks of the sweeps at these points, with as many in each as keep the threads busy."""
    shape = piece.shape(MODULAR)
    most = max(MAX_TASK_VALUES // len(piece.heights), 1)
    while bundle := tuple(islice(points, min(job.bundle(shape), most))):
        yield ModularTask(shape, prime, bundle, piece.all_heights, attempt)
