"""What is known about the counts A(k) of any model without a sweep.

Each check takes the model, the width, the height and the counts, and yields the faults that it finds.
"""

from collections.abc import Callable, Iterator, Sequence

from ooc.errors import Failed
from ooc.lattice.model import Model
from ooc.lattice.paths import fewest_sites, shortest_paths
from ooc.lattice.square import identities as square
from ooc.lattice.strips import site_count, strip_of


def check_identities(model: Model, width: int, height: int, counts: Sequence[int]) -> list[str]:
    """Run all checks and give their names, or raise Failed with the name of the first that fails."""
    if model.has_closed_forms:
        return square.check_identities(width, height, counts)
    subject = f"the {width} x {height} polynomial"
    sites = site_count(model, width, height)
    if len(counts) != sites + 1:
        raise Failed(f"{subject} has {len(counts)} coefficients, not {sites + 1}")
    names = [name for name in _CHECKS if name != "low-density" or model.event == "span"]
    for name in names:
        for fault in _CHECKS[name](model, width, height, counts):
            raise Failed(f"{subject} fails the {name} check: {fault}")
    return names


def _ends(model: Model, width: int, height: int, a: Sequence[int]) -> Iterator[str]:
    """Check the one empty configuration, and the one full one."""
    strip = strip_of(model, width)
    for k, heights in (0, strip.certain_heights(height)), (len(a) - 1, strip.possible_heights(height)):
        if a[k] != (count := int(height in heights)):
            yield f"A({k}) should be {count}"


def _low_density(model: Model, width: int, height: int, a: Sequence[int]) -> Iterator[str]:
    """Check that the smallest configurations that span are the shortest paths."""
    if model.occupations is None:
        length, paths = shortest_paths(model, width, height) or (len(a) - 1, 0)
        known = [0] * length + [paths]
        yield from (f"A({k}) should be {count}" for k, count in enumerate(known) if a[k] != count)
        return
    # Two paths may differ only in sites that are always occupied, so their number tells nothing.
    fewest = fewest_sites(model, width, height)
    yield from (f"A({k}) should be 0" for k, count in enumerate(a[:fewest]) if count)
    if fewest is not None and not a[fewest]:
        yield f"A({fewest}) should not be 0"


def _bounds(model: Model, width: int, height: int, a: Sequence[int]) -> Iterator[str]:
    return square.outside_binomials(a)


def _monotonicity(model: Model, width: int, height: int, a: Sequence[int]) -> Iterator[str]:
    """Check that each of the N − k ways to occupy one more site keeps the event. k + 1 at most coincide."""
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
