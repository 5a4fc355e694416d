"""The modular sweeps of one polynomial, done on demand."""

from array import array
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import islice

from ooc.jobs.job import Job
from ooc.jobs.task import Task, Values
from ooc.methods.piece import Piece
from ooc.polynomials.primes import PrimeSweeps
from ooc.sweep.arithmetic import MODULAR

MAX_TASK_VALUES = 8192  # bounds a ledger line, and the memory that it passes through
_MISSING, _ORDERED = -2, -1  # in place of the attempt that gave a residue


class _Table:
    """The residues modulo one prime at consecutive points, packed: a tall lattice has millions."""

    def __init__(self, first: int, heights: int) -> None:
        self.first, self.heights = first, heights
        self.attempts, self.values = array("i"), array("Q")

    def rows(self, points: range) -> slice:
        """Where these points are, after making room for them."""
        if not points:
            return slice(0, 0)
        before, after = self.first - points[0], points[-1] + 1 - self.first - len(self.attempts)
        for lacking, row in (after, len(self.attempts)), (before, 0):
            if lacking > 0:
                self.attempts[row:row] = array("i", [_MISSING]) * lacking
                self.values[row * self.heights : row * self.heights] = (
                    array("Q", [0]) * lacking * self.heights
                )
        self.first = min(self.first, points[0])
        return slice(points[0] - self.first, points[-1] + 1 - self.first, points.step)

    def enter(self, point: int, attempt: int, values: list[int]) -> None:
        row = point - self.first
        if attempt > self.attempts[row]:
            self.attempts[row] = attempt
            self.values[row * self.heights : (row + 1) * self.heights] = array("Q", values)


class Residues:
    def __init__(self, job: Job, piece: Piece) -> None:
        self.job, self.piece = job, piece
        self.shape = piece.shape(MODULAR)
        self._tables: dict[int, _Table] = {}

    def of(self, series: PrimeSweeps, height: int) -> Sequence[int]:
        table, rows = self._place(series)
        column = self.piece.heights.index(height)
        return table.values[rows.start * table.heights + column : rows.stop * table.heights : table.heights]

    def count_finished(self, series: PrimeSweeps) -> int:
        attempts = self._attempts(series)
        return len(attempts) - attempts.count(_MISSING) - attempts.count(_ORDERED)

    def has(self, series: PrimeSweeps) -> bool:
        last = PrimeSweeps(series.prime, series.points[-1:])  # which mostly spares looking at the others
        return all(self.count_finished(some) == len(some.points) for some in (last, series))

    def first_sweeps(self, primes: Container[int]) -> list[PrimeSweeps]:
        """For each of these primes that has any, the one at its lowest point."""
        return [PrimeSweeps(q, range(t.first, t.first + 1)) for q, t in self._tables.items() if q in primes]

    def complete(self, wanted: Iterable[PrimeSweeps]) -> None:
        """Do the sweeps that are not yet finished."""
        tasks = (task for series in wanted for task in self._tasks(series.prime, self._missing(series), 0))
        self.job.compute(tasks, self.receive)

    def order(self, wanted: Iterable[PrimeSweeps]) -> Task | None:
        """A task of the first sweeps that are neither finished nor ordered. The caller has it computed."""
        for series in wanted:
            for task in self._tasks(series.prime, self._missing(series), 0):
                table = self._tables[series.prime]
                for point in task.points:
                    table.attempts[point - table.first] = _ORDERED
                return task
        return None

    def redo(self, prime: int, points: Sequence[int]) -> None:
        table = self._tables[prime]
        attempt = 1 + max(table.attempts[point - table.first] for point in points)
        self.job.compute(self._tasks(prime, iter(points), attempt), self.receive)

    def receive(self, task: Task, values: Values) -> None:
        assert task.prime is not None
        table, _ = self._place(PrimeSweeps(task.prime, range(min(task.points), max(task.points) + 1)))
        for point, row in zip(task.points, values, strict=True):
            table.enter(point, task.attempt, row)

    def _place(self, series: PrimeSweeps) -> tuple[_Table, slice]:
        if series.prime not in self._tables:
            self._tables[series.prime] = _Table(series.points.start, len(self.piece.heights))
        return self._tables[series.prime], self._tables[series.prime].rows(series.points)

    def _attempts(self, series: PrimeSweeps) -> "array[int]":
        table, rows = self._place(series)
        return table.attempts[rows]

    def _missing(self, series: PrimeSweeps) -> Iterator[int]:
        attempts = self._attempts(series)
        if _MISSING in attempts:
            rest = range(attempts.index(_MISSING), len(attempts))
            yield from (series.points[i] for i in rest if attempts[i] == _MISSING)

    def _tasks(self, prime: int, points: Iterator[int], attempt: int) -> Iterator[Task]:
        return modular_tasks(self.job, self.piece, prime, points, attempt)


def modular_tasks(job: Job, piece: Piece, prime: int, points: Iterator[int], attempt: int) -> Iterator[Task]:
    """The sweeps at these points, as many to a task as keep the threads busy."""
    shape, most = piece.shape(MODULAR), max(MAX_TASK_VALUES // len(piece.heights), 1)
    while bundle := tuple(islice(points, min(job.bundle(shape), most))):
        yield Task(shape, piece.all_heights, prime=prime, points=bundle, attempt=attempt)
