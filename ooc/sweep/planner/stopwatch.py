"""What an engine measures of this machine's speed as it works."""

from collections import defaultdict

from ooc.sweep.planner.forecast import SweepForecast
from ooc.sweep.planner.speeds import Cost, Timing
from ooc.sweep.planner.timing import SHARD, moving_within


class Stopwatch:
    def __init__(self) -> None:
        self._here: dict[tuple[str, int], float] = defaultdict(float)
        self._reference: dict[tuple[str, int], float] = defaultdict(float)

    def add(self, cost: Cost, times: float, seconds: float) -> None:
        self._here[cost.kind, cost.threads] += seconds
        self._reference[cost.kind, cost.threads] += times * cost.seconds

    def add_leg(self, planned: SweepForecast, seconds: float, kernel_seconds: float) -> None:
        """`kernel_seconds` is the processor time of a kernel thread, which leaves out all waiting."""
        if not planned.moving.seconds:
            self.add(planned.computing, 1, seconds)
        elif 2 * planned.shards * SHARD < planned.computing.seconds:  # else it is mostly Python
            self.add(planned.computing, 1, kernel_seconds)
            if 2 * planned.moving.seconds > planned.computing.seconds:  # else it hardly shows
                self.add(planned.moving, 1, moving_within(seconds, kernel_seconds))

    def take(self, least_seconds: float) -> list[Timing]:
        """For each kind of work that took so long, and is expected to. Those start from zero again."""
        ready = [key for key, here in self._here.items() if min(here, self._reference[key]) > least_seconds]
        return [Timing(*key, self._here.pop(key) / self._reference.pop(key)) for key in ready]
