"""The modular sweeps of one polynomial, done on demand."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from ooc.commands.request import Request
from ooc.jobs.job import Job
from ooc.jobs.task import Task, Values
from ooc.polynomials.primes import Series
from ooc.sweep.arithmetic import MODULAR

MAX_TASK_VALUES = 8192  # bounds a ledger line, and the memory that it passes through
_MISSING = -1


class _Table:
    """The residues modulo one prime, packed: a tall lattice has millions."""

    def __init__(self, series: Series, heights: int) -> None:
        self.first, self.heights = series.points.start, heights
        self.attempts = array("i", [_MISSING]) * len(series.points)
        self.values = array("Q", [0]) * (len(series.points) * heights)

    def attempt(self, point: int) -> int:
        return self.attempts[point - self.first] if point - self.first < len(self.attempts) else _MISSING

    def enter(self, point: int, attempt: int, values: list[int]) -> None:
        row = point - self.first
        while len(self.attempts) <= row:  # the search for a wrong residue adds points
            self.attempts.append(_MISSING)
            self.values.extend([0] * self.heights)
        if attempt > self.attempts[row]:
            self.attempts[row] = attempt
            self.values[row * self.heights : (row + 1) * self.heights] = array("Q", values)


class Residues:
    def __init__(self, job: Job, request: Request, series: Iterable[Series]) -> None:
        self.job, self.request = job, request
        self.shape = request.shape(MODULAR)
        self._tables = {one.prime: _Table(one, len(request.heights)) for one in series}

    def of(self, series: Series, height: int) -> Sequence[int]:
        table = self._tables[series.prime]
        start = (series.points.start - table.first) * table.heights + self.request.heights.index(height)
        return table.values[start :: table.heights][: len(series.points)]

    def count_missing(self, wanted: Iterable[Series]) -> int:
        return sum(1 for series in wanted for _ in self._missing(series))

    def complete(self, wanted: Iterable[Series]) -> None:
        """Do the sweeps that are not yet finished."""
        tasks = (task for series in wanted for task in self._tasks(series.prime, self._missing(series), 0))
        self.job.compute(tasks, self.receive)

    def redo(self, prime: int, points: Sequence[int]) -> None:
        attempt = 1 + max(map(self._tables[prime].attempt, points))
        self.job.compute(self._tasks(prime, iter(points), attempt), self.receive)

    def receive(self, task: Task, values: Values) -> None:
        assert task.prime is not None
        for point, row in zip(task.points, values, strict=True):
            self._tables[task.prime].enter(point, task.attempt, row)

    def _missing(self, series: Series) -> Iterator[int]:
        return (w for w in series.points if self._tables[series.prime].attempt(w) == _MISSING)

    def _tasks(self, prime: int, points: Iterator[int], attempt: int) -> Iterator[Task]:
        return modular_tasks(self.job, self.request, prime, points, attempt)


def modular_tasks(
    job: Job, request: Request, prime: int, points: Iterator[int], attempt: int
) -> Iterator[Task]:
    """The sweeps at these points, as many to a task as keep the threads busy."""
    shape, most = request.shape(MODULAR), max(MAX_TASK_VALUES // len(request.heights), 1)
    while bundle := tuple(islice(points, min(job.bundle(shape), most))):
        yield Task(shape, request.all_heights, prime=prime, points=bundle, attempt=attempt)
