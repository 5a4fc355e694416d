"""The measured speeds of this machine, which turn times on the reference machine into times here."""

from typing import NamedTuple

# The kinds of work. Each arithmetic is one too.
PYTHON = "python"
BUNDLES = "bundles"
DISK = "disk"


class Cost(NamedTuple):
    """A piece of work, and the time that it takes on the reference machine."""

    kind: str
    threads: int
    seconds: float


class Timing(NamedTuple):
    """A measurement of how fast this machine does one kind of work."""

    kind: str
    threads: int
    slowness: float  # the time that some work took here, over its time on the reference machine
    under_load: bool = False  # other programs took a large share of the processors meanwhile


class Speeds(NamedTuple):
    """All that is known of this machine's speed. Without timings, it is the reference machine."""

    timings: tuple[Timing, ...] = ()

    def knows(self, kind: str) -> bool:
        """Say whether there is a timing for this kind of work."""
        return any(timing.kind == kind for timing in self.timings)

    def seconds(self, cost: Cost) -> float:
        """Predict a time here by the median timing of the most similar work, which ignores an outlier."""
        same_kind = [timing for timing in self.timings if timing.kind == cost.kind]
        similar = [timing for timing in same_kind if timing.threads == cost.threads] or same_kind
        found = sorted(timing.slowness for timing in similar or self.timings) or [1.0]
        middle = found[(len(found) - 1) // 2], found[len(found) // 2]  # `statistics` is slow to import
        return cost.seconds * (middle[0] + middle[1]) / 2


REFERENCE = Speeds()
NO_COST = Cost(PYTHON, 1, 0.0)
