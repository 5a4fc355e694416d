"""What is known about the counts A(k) of any model without a sweep."""

from collections.abc import Callable, Iterator, Sequence

from ooc.errors import Failed
from ooc.lattice.model import SQUARE_PLANE, Model
from ooc.lattice.paths import shortest_paths
from ooc.lattice.square import identities as square
from ooc.lattice.strips import site_count, strip_of


def check_identities(model: Model, width: int, height: int, counts: Sequence[int]) -> list[str]:
    """The names of the checks, all passed. Raises Failed with the name of the first that does not."""
    if model == SQUARE_PLANE:
        return square.check_identities(width, height, counts)
    lattice, sites = f"the {width} x {height} polynomial", site_count(model, width, height)
    if len(counts) != sites + 1:
        raise Failed(f"{lattice} has {len(counts)} coefficients, not {sites + 1}")
    names = [name for name in _CHECKS if name != "low-density" or model.event == "span"]
    for name in names:
        for fault in _CHECKS[name](model, width, height, counts):
            raise Failed(f"{lattice} fails the {name} check: {fault}")
    return names


def _ends(model: Model, width: int, height: int, a: Sequence[int]) -> Iterator[str]:
    """There is one empty configuration, and one full one."""
    strip = strip_of(model, width)
    for k, heights in (0, strip.certain_heights(height)), (len(a) - 1, strip.possible_heights(height)):
        if a[k] != (count := int(height in heights)):
            yield f"A({k}) should be {count}"


def _low_density(model: Model, width: int, height: int, a: Sequence[int]) -> Iterator[str]:
    """The smallest configurations that span are the shortest paths."""
    length, paths = shortest_paths(model, width, height) or (len(a) - 1, 0)
    known = [0] * length + [paths]
    return (f"A({k}) should be {count}" for k, count in enumerate(known) if a[k] != count)


def _bounds(model: Model, width: int, height: int, a: Sequence[int]) -> Iterator[str]:
    return square.outside_binomials(a)


def _monotonicity(model: Model, width: int, height: int, a: Sequence[int]) -> Iterator[str]:
    """Each of the N − k ways to occupy one more site keeps the event, and k + 1 at most give the same."""
    sites = len(a) - 1
    for k in range(sites):
        if (k + 1) * a[k + 1] < (sites - k) * a[k]:
            yield f"A(k) / C({sites}, k) falls from k = {k} to {k + 1}"


_CHECKS: dict[str, Callable[[Model, int, int, Sequence[int]], Iterator[str]]] = {
    "ends": _ends,
    "low-density": _low_density,
    "bounds": _bounds,
    "monotonicity": _monotonicity,
}
