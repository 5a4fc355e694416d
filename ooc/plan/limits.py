"""What the error bound assumes of every plan. Building a plan checks it."""

MERGE_ROUNDS = 5  # at most 4**5 records have equal keys


def sum_rounds(half_width: int) -> int:
    """A state has at most 4**rounds terms, which are added four at a time."""
    return 3 if half_width <= 12 else 4
