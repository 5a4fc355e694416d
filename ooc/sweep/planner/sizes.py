"""How large a strip's list and plans are: from its formula, or from the plans themselves."""

from typing import NamedTuple

import numpy as np

from ooc.lattice.strip import Counts
from ooc.plan.layout import traffic
from ooc.plan.leg import Plan
from ooc.plan.values import BLOCK_VALUES

# Bytes, as tools/memory_model.py measures them on the square plane.
CODE_PER_STATE = (
    31  # twice that with one column in a batch, which has an instruction for each weight it moves
)
TABLES_PER_HALF = 120
BUILDING_PER_STATE = 85  # of the larger plan, while it is built
SMALL_TABLES, SMALL_BUILDING = 2**20, 2**22


class Sizes(NamedTuple):
    """A vector has a weight for each column of a batch."""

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
    estimated: bool = False  # from narrower strips


def from_counts(counts: Counts, lanes: int) -> Sizes:
    code = CODE_PER_STATE * (1 + (lanes == 1)) * sum(counts.states)
    plan_bytes = code + TABLES_PER_HALF * counts.halves + SMALL_TABLES
    return Sizes(
        *counts[:7],
        slots=counts.slots + BLOCK_VALUES,
        states=sum(counts.states),
        plan_bytes=plan_bytes,
        building_bytes=plan_bytes + BUILDING_PER_STATE * max(counts.states) + SMALL_BUILDING,
    )


def from_plans(plans: tuple[Plan, Plan]) -> Sizes:
    distinct, moved = set(plans), [traffic(plan) for plan in plans]
    records = [int(plan.routes.vectors.sum()) for plan in plans]
    plan_bytes = sum(plan.nbytes for plan in distinct) + SMALL_TABLES
    return Sizes(
        weights=max(plan.weights for plan in plans),
        list_vectors=max(
            int(written.sum()) - sent for (_, written), sent in zip(moved, records, strict=True)
        ),
        record_vectors=max(records),
        batch_vectors=max(int(np.max(read + written, initial=0)) for read, written in moved),
        work_vectors=sum(int(plan.values[plan.resting.family].sum()) for plan in plans) // 2,
        batches=sum(len(plan.resting) for plan in distinct),
        kinds=max(len(plan.resting.fit) for plan in plans),
        slots=max(plan.slots for plan in plans),
        states=sum(int(plan.values.sum()) for plan in distinct),
        plan_bytes=plan_bytes,
        building_bytes=plan_bytes + max(plan.building_bytes for plan in plans) + SMALL_BUILDING,
    )
