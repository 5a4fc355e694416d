"""The little that plan building adds to numpy."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


def starts(lengths: Array) -> Array:
    """Where each of these consecutive pieces starts, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])


def in_rows(values: Array, lanes: int, padding: int) -> Array:
    """`values` cut into rows of `lanes`, the last one padded."""
    rows = np.full(-(-len(values) // lanes) * lanes, padding, values.dtype)
    rows[: len(values)] = values
    return rows.reshape(-1, lanes)


def sorted_by(keys: Array, values: Array) -> Array:
    """`values` in the order of their keys, and rising among equal ones. Both must be below 2**31."""
    return np.asarray(np.sort(keys.astype(np.int64) << 32 | values) & 0xFFFFFFFF)
