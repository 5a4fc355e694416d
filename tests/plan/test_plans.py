from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, strategies as st

from ooc.arrays._numbered import numbered
from ooc.formats.lattices.loading import load_model
from ooc.lattice.square.strip import SquareStrip
from ooc.lattice.strips import strip_of
from ooc.plan.layout import Layout, shard_cuts, traffic
from ooc.plan.leg import Build, build_plans
from ooc.sweep.planner.memory import SMALLEST_PLANS
from ooc.sweep.planner.sizes import from_counts

# What the weights of a format 1 checkpoint mean. A release that changes one strands its users' sweeps.
FINGERPRINTS = {
    5: ("36c724e78e355b0b", "ae591abbf9148d61"),
    12: ("02b02357ac6940ff", "02b02357ac6940ff"),
    17: ("6d7cc2524e15b9a3", "7d9fe573f445fb08"),
}
GENERAL_FINGERPRINTS = {
    ("square", False, "cylinder", "wrap", 8): ("fb688c2d86c8adf4", "fb688c2d86c8adf4"),
    ("honeycomb", False, "cylinder", "wrap", 5): ("c184de6a6a96f5a2", "9ccc1adb4dd08fcf"),
    ("3.3.4.3.4", False, "helix", "span", 3): ("c13a59c9021d1529", "d8ee55c6d512f68d"),
    ("square", True, "free", "span", 6): ("7018c03c45ee5b7d", "87df90a2b0992d46"),
}


def square_plans(width, columns, scaled=False):
    return build_plans(SquareStrip(width), width, Build(columns, scaled=scaled))


@pytest.mark.parametrize("width", FINGERPRINTS)
def test_the_order_of_stored_weights_never_changes(width):
    assert tuple(plan.fingerprint for plan in square_plans(width, 8)) == FINGERPRINTS[width]


@pytest.mark.parametrize("problem", GENERAL_FINGERPRINTS, ids=str)
def test_nor_does_it_for_other_lattices(problem):
    plans = build_plans(strip_of(load_model(*problem[:4]), problem[4]), 9, Build())
    assert tuple(plan.fingerprint for plan in plans) == GENERAL_FINGERPRINTS[problem]


@pytest.mark.parametrize(("name", "width"), [("honeycomb", 10), ("3.3.4.3.4", 5), ("king", 10)])
def test_a_planar_lattice_wraps_with_as_few_states_as_it_spans(name, width):
    """Any choice of order and sheets gives the right counts, so only the size shows a poor one."""
    span, wrap = (strip_of(load_model(name, False, "cylinder", event), width) for event in ("span", "wrap"))
    assert wrap.work(30, 10**6).weights < 1.1 * span.work(30, 10**6).weights


@pytest.mark.parametrize(
    ("width", "columns"),
    [*((w, 8) for w in (2, 3, 5, 8, 11, 14, 15, 16, 17, 18, 19)), (4, 1), (9, 1), (11, 1)],
)
def test_the_planners_sizes_cover_real_plans(width, columns):
    size, plans = (
        from_counts(SquareStrip(width).counts(columns), columns),
        set(square_plans(width, columns, scaled=True)),
    )
    tables = [t for p in plans for part in (p, p.routes, p.resting) for t in vars(part).values()]
    tables += [code for plan in plans for code in plan.programs.values()]
    assert (
        sum(table.nbytes for table in tables if isinstance(table, np.ndarray))
        <= size.plan_bytes + SMALLEST_PLANS
    )
    lists = []
    for plan in plans:
        read, written = traffic(plan)
        lists.append(written.sum() - plan.routes.vectors.sum())
        assert plan.routes.vectors.sum() <= size.record_vectors
        assert (read + written).max() <= size.batch_vectors
        assert plan.slots <= size.slots
    assert max(lists) == size.list_vectors


@pytest.mark.parametrize("width", [7, 12, 15])
def test_records_only_go_forward(width):
    for plan in square_plans(width, 8):
        source, target = plan.routes.source, plan.routes.target
        assert (plan.position[source] < plan.position[target]).all()
        assert (plan.resting.family[source] // 2 > plan.resting.family[target] // 2).all()


def test_shards_follow_the_signature_hash():
    plan, _ = square_plans(18, 8)
    hashes = plan.resting.hash[plan.order]
    medians = [np.median(hashes[start:stop]) for start, stop in pairwise(shard_cuts(plan, 2**40, 8))]
    assert len(medians) >= 8
    assert medians == sorted(set(medians))


def test_a_run_is_sorted_by_key_and_nothing_in_it_overlaps():
    plan, following = square_plans(13, 8)
    layout = Layout(plan, following, shard_cuts(plan, 2**40, 5))
    for start, stop in pairwise(layout.first_page):
        assert (layout.first_key[start + 1 : stop] >= layout.last_key[start : stop - 1]).all()
    order = np.argsort(layout.record)
    assert (np.diff(layout.record[order]) >= plan.routes.vectors[order][:-1]).all()


@given(st.lists(st.integers(0, 2**64 - 1) | st.integers(0, 99), max_size=300))
def test_keys_are_numbered_as_numpy_would(keys):
    keys = np.array(keys, np.uint64)
    for ours, numpys in zip(numbered(keys), np.unique(keys, return_inverse=True), strict=True):
        assert ours.tolist() == numpys.tolist()
