"""From times on the reference machine to times on this one."""

from typing import NamedTuple

PYTHON, BUNDLES, DISK = "python", "bundles", "disk"  # kinds of work; each arithmetic is one too


class Cost(NamedTuple):
    kind: str
    threads: int
    seconds: float  # on the reference machine


class Timing(NamedTuple):
    kind: str
    threads: int
    slowness: float  # the time that some work took here, over its time on the reference machine


class Speeds(NamedTuple):
    timings: tuple[Timing, ...] = ()

    def knows(self, kind: str) -> bool:
        return any(timing.kind == kind for timing in self.timings)

    def seconds(self, cost: Cost) -> float:
        """By the timings of the most similar work. Their median ignores a run that was held up."""
        same_kind = [timing for timing in self.timings if timing.kind == cost.kind]
        similar = [timing for timing in same_kind if timing.threads == cost.threads] or same_kind
        found = sorted(timing.slowness for timing in similar or self.timings) or [1.0]
        return cost.seconds * (found[(len(found) - 1) // 2] + found[len(found) // 2]) / 2


REFERENCE = Speeds()
NO_COST = Cost(PYTHON, 1, 0.0)
