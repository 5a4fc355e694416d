"""Sorting the columns of a family into kinds.

All columns of a batch take in the same contexts. A column that lacks one gets zeros in its place, and a batch
that is not full has idle lanes. Two kinds become one where that wastes less of the two.
"""

import numpy as np

from ooc.arrays import Array
from ooc.watch import poll

MOST_KINDS = 62  # with contexts, in a family; a program has room for no more variants
_MOST_COMPARED = 256  # the kinds beyond these, which are the smallest, are joined unseen
_TILE_COST = 4  # storing and loading a vector, in sums
_BUILDING_COST = 1  # compiling a kind's first step, in batches
_COPIES = 4  # of the table of contexts, while it is sorted

# These costs decide the order of the stored weights, so they are part of the checkpoint format.


def kinds(column: Array, context: Array, columns: int, rows: Array, sums: int, lanes: int) -> Array:
    """Give the kind of each column, which is 0 if it has no context.

    column[i] comes with context[i], which wakes rows[context[i]] rows. A batch takes `sums` sums in a leg.
    """
    contexts, context = np.unique(context, return_inverse=True)
    poll(_COPIES * columns * len(contexts) // 8)
    has = np.zeros((columns, -(-len(contexts) // 8)), np.uint8)  # a bit for each column and context
    np.bitwise_or.at(has, (column, context // 8), (128 >> context % 8).astype(np.uint8))
    some = has.any(axis=1)
    result = np.zeros(columns, np.int64)
    if some.any():
        sets, kind, sizes = np.unique(has[some], axis=0, return_inverse=True, return_counts=True)
        rank = np.minimum(np.argsort(np.argsort(-sizes, kind="stable")), _MOST_COMPARED - 1)
        members = np.zeros((rank.max() + 1, sets.shape[1]), np.uint8)
        np.bitwise_or.at(members, rank, sets)
        members = np.unpackbits(members, axis=1, count=len(contexts)).astype(bool)
        joined = _joined(members, np.bincount(rank, sizes).astype(np.int64), rows[contexts], sums, lanes)
        result[some] = 1 + joined[rank[kind.ravel()]]
    return result


def _joined(members: Array, sizes: Array, rows: Array, sums: int, lanes: int) -> Array:
    """Join the pair that saves most, again and again, and give each kind's new number.

    `members` says which contexts each kind has, and `sizes` how many columns.
    """

    def cost(size: Array, loaded: Array) -> Array:
        batches = -(-size // lanes)
        return np.asarray((batches + _BUILDING_COST) * _TILE_COST * loaded + batches * sums)

    number = np.arange(len(sizes))
    unions = np.empty((len(sizes), len(sizes)), np.int64)  # the rows that each pair of kinds would wake
    for kind, own in enumerate(members):
        poll()
        unions[kind] = (members | own) @ rows
    while len(sizes) > 1:
        poll()
        own = cost(sizes, unions.diagonal())
        excess = cost(sizes[:, None] + sizes, unions) - own[:, None] - own
        np.fill_diagonal(excess, np.iinfo(np.int64).max)
        kept, gone = sorted(divmod(int(excess.argmin()), len(sizes)))
        if excess[kept, gone] > 0 and len(sizes) <= MOST_KINDS:
            break
        members[kept] |= members[gone]
        sizes[kept] += sizes[gone]
        unions[kept] = unions[:, kept] = (members | members[kept]) @ rows
        others = np.arange(len(sizes)) != gone
        members = members[others]
        sizes = sizes[others]
        unions = unions[others][:, others]
        number[number == gone] = kept
        number[number > gone] -= 1
    return number
