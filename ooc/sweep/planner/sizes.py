"""How large a strip's list and plans are: from its formula, or from the plans themselves."""

from typing import NamedTuple

import numpy as np

from ooc.lattice.moves import BLOCK_VALUES
from ooc.lattice.strip import Counts
from ooc.plan.layout import traffic
from ooc.plan.leg import Plan

# Upper bounds on the square plane. `tools/memory_model.py square` measures each of them.
CODE_PER_STATE = 31  # bytes; twice that with one column in a batch, where every weight has its own transfer
TABLES_PER_HALF = 120  # bytes, the routes and their addresses included
BUILDING_PER_STATE = 85  # bytes, for the plan that is being built
SQUARE_PEAK_LISTS = 1.1  # a leg writes tiles a little faster than it uses them up
SQUARE_WAITING_PER_DOUBLING = 0.04  # lists

ADDRESS_BYTES_PER_ROUTE = 64  # 8 in each of two legs, and six such arrays while the routes are sorted


class Sizes(NamedTuple):
    """The sizes of a strip's list and plans. A vector has a weight for each column of a batch."""

    weights: int  # in the list between two legs; the larger list, if the legs differ
    list_vectors: int
    record_vectors: int  # in one leg
    batch_vectors: int  # the most that one batch reads and writes
    work_vectors: int  # the states of all steps of a leg
    batches: int  # of both sides
    kinds: int
    slots: int
    states: int  # over all steps of the plans
    plan_bytes: int
    building_bytes: int  # at the peak of plan building, the plans included
    # In lists. Each doubling of the shards sends more records from one shard to another.
    peak_lists: float  # the most that is alive during a leg, but for the next term
    waiting_per_doubling: float  # records that are on their way at one time
    smaller_list: float = 1.0
    estimated: bool = False  # from narrower strips


def from_counts(counts: Counts, lanes: int) -> Sizes:
    """Give upper bounds on the sizes of a strip that has a formula."""
    code_per_state = 2 * CODE_PER_STATE if lanes == 1 else CODE_PER_STATE
    plan_bytes = code_per_state * sum(counts.states) + TABLES_PER_HALF * counts.halves
    return Sizes(
        weights=counts.weights,
        list_vectors=counts.list_vectors,
        record_vectors=counts.record_vectors,
        batch_vectors=counts.batch_vectors,
        work_vectors=counts.work_vectors,
        batches=counts.batches,
        kinds=counts.kinds,
        slots=counts.slots + BLOCK_VALUES,
        states=sum(counts.states),
        plan_bytes=plan_bytes,
        building_bytes=plan_bytes + BUILDING_PER_STATE * max(counts.states),
        peak_lists=SQUARE_PEAK_LISTS,
        waiting_per_doubling=SQUARE_WAITING_PER_DOUBLING,
    )


def from_plans(plans: tuple[Plan, Plan]) -> Sizes:
    """Measure the sizes of real plans. Their peak counts the waiting records for any number of shards."""
    distinct = set(plans)
    moved = [traffic(plan) for plan in plans]
    records = [int(plan.routes.vectors.sum()) for plan in plans]
    lists = [int(read.sum()) - sent for (read, _), sent in zip(moved, records, strict=True)]
    peak = max(
        first + np.cumsum(out - read).max(initial=0) for first, (read, out) in zip(lists, moved, strict=True)
    )
    routes = max(len(plan.routes.source) for plan in plans)
    plan_bytes = sum(plan.nbytes for plan in distinct) + ADDRESS_BYTES_PER_ROUTE * routes
    return Sizes(
        weights=max(plan.weights for plan in plans),
        list_vectors=max(lists),
        record_vectors=max(records),
        batch_vectors=max(int(np.max(read + written, initial=0)) for read, written in moved),
        work_vectors=sum(int(plan.values[plan.resting.family].sum()) for plan in plans) // 2,
        batches=sum(len(plan.resting) for plan in distinct),
        kinds=max(len(plan.resting.fit) for plan in plans),
        slots=max(plan.slots for plan in plans),
        states=sum(int(plan.values.sum()) for plan in distinct),
        plan_bytes=plan_bytes,
        building_bytes=plan_bytes + max(plan.building_bytes for plan in plans),
        peak_lists=max(float(peak) / max(*lists, 1), 1.0),
        waiting_per_doubling=0.0,
        smaller_list=min(lists) / max(*lists, 1),
    )
