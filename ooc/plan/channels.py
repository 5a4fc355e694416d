"""The moves that have an effect, grouped into records."""

from typing import NamedTuple

import numpy as np

from ooc.arrays import Array, sorted_by, starts
from ooc.arrays._numbered import numbered
from ooc.lattice.moves import Effect, Moves
from ooc.watch import poll


class Channel(NamedTuple):
    """The moves that have one effect on the columns of one family.

    They travel as a record, whose entries are the states that they lead to. The order of the entries is
    part of the checkpoint format.
    """

    effect: Effect
    layer: Array  # for each entry
    state: Array
    occupied: Array
    block: Array
    move_entry: Array  # for each move
    move_state: Array  # in the layer before its entry's


def channels(moves: Moves) -> list[Channel]:
    """Group the moves by their effect, and leave out the effects that no column has weight for."""
    sent = moves.sent
    layer_starts = starts(np.array([len(layer.block) for layer in moves.layers]))
    block = np.concatenate([layer.block for layer in moves.layers])[layer_starts[sent.layer] + sent.target]
    # Moves with equal keys share an entry, and entries are sorted as the receiver will need them.
    keys = ((block.astype(np.int64) << 16 | sent.layer) << 31 | sent.target) << 1 | sent.occupied
    ends = starts(np.bincount(sent.effect, minlength=len(moves.effects)))[1:-1]
    by_effect = np.split(sorted_by(sent.effect, np.arange(len(keys))), ends)
    found = []
    for effect, own in zip(moves.effects, by_effect, strict=False):
        poll()
        if (effect.columns >= 0).any():
            entries, entry = numbered(keys[own].view(np.uint64))
            first = np.empty(len(entries), np.intp)
            first[entry] = own  # any move to an entry describes it
            channel = Channel(
                effect=effect,
                layer=sent.layer[first],
                state=sent.target[first],
                occupied=sent.occupied[first],
                block=block[first],
                move_entry=entry,
                move_state=sent.source[own],
            )
            found.append(channel)
    return found
