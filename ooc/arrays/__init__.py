"""The little that plan building adds to numpy."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


def starts(lengths: Array) -> Array:
    """Give where each of these consecutive pieces starts, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])


def in_rows(values: Array, lanes: int, padding: int) -> Array:
    """Cut `values` into rows of `lanes`, and pad the last one."""
    rows = np.full(-(-len(values) // lanes) * lanes, padding, values.dtype)
    rows[: len(values)] = values
    return rows.reshape(-1, lanes)


def sorted_by(keys: Array, values: Array) -> Array:
    """Sort `values` by their keys, and by themselves among equal keys. Both must be below 2**31."""
    return np.asarray(np.sort(keys.astype(np.int64) << 32 | values) & 0xFFFFFFFF)
