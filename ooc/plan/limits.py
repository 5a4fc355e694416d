"""What the error bound assumes of every plan. Building a plan checks it."""

MERGE_ROUNDS = 5  # at most 4**5 records have equal keys
TOTAL_TERMS, TOTAL_ROUNDS = 64, 12  # a column has fewer than 64**4 states, which are added 64 at a time


def sum_rounds(half_width: int) -> int:
    """A state has at most 4**rounds terms, which are added four at a time."""
    return 3 if half_width <= 12 else 4
