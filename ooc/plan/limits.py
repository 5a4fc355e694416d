"""What the error bound assumes of every plan. Building a plan checks it."""

SUM_DEPTH = 7  # a state has at most 2**7 terms
MERGE_DEPTH = 12  # at most 2**12 records have equal keys
