"""The records of a leg: what each one holds, and which column sends it to which.

A move with an effect takes its weight to another column. The moves with one effect make a channel, and
travel together as a record. The routes say where, and give an order of the batches in which senders come
first.
"""

from typing import NamedTuple

import numpy as np

from ooc.arrays import Array, sorted_by, starts
from ooc.arrays._numbered import numbered
from ooc.lattice.moves import Effect, Moves
from ooc.plan.side import Side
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


class Routes:
    """All routes of a leg, each of which carries one record. They are numbered by key: batch, channel, lane.

    A batch has one box for each lane of each channel. Inbox b holds the routes inbox[b] : inbox[b + 1],
    which have equal keys and are added up. Outbox b feeds the route outbox[b], or none if that is -1.
    """

    def __init__(self, side: Side, channels: list[Channel], merge_rounds: int) -> None:
        lanes = side.lanes
        # The channels so far that each family sends on, and receives on.
        sent = np.zeros(side.family.max(initial=0) + 1, np.int64)
        received = np.zeros_like(sent)
        families = side.family[side.column // lanes]  # of each half
        found = [np.empty((5, 0), np.int64)]  # five rows, which get their names after the loop
        for channel in channels:
            poll()
            source, target, halves = channel.effect
            here = side.column[families == source][halves >= 0]
            vectors = -(-len(channel.layer) // lanes)
            fields = here, sent[source], side.column[halves[halves >= 0]], received[target], vectors
            found.append(np.stack(np.broadcast_arrays(*fields)))
            sent[source] += 1
            received[target] += 1
        sources, sent_as, targets, received_as, vectors = np.concatenate(found, axis=1)

        self.first_outbox = starts(sent[side.family] * lanes)
        self.first_inbox = starts(received[side.family] * lanes)
        outboxes = self.first_outbox[sources // lanes] + sent_as * lanes + sources % lanes
        inboxes = self.first_inbox[targets // lanes] + received_as * lanes + targets % lanes
        by_key = np.argsort(inboxes, kind="stable")
        equal_keys = np.bincount(inboxes, minlength=self.first_inbox[-1])
        if equal_keys.max(initial=0) > 4**merge_rounds:
            raise OverflowError("a merge has more terms than the error bound allows")
        self.inbox: Array = starts(equal_keys).astype(np.int32)
        self.outbox: Array = np.full(self.first_outbox[-1], -1, np.int32)
        self.outbox[outboxes[by_key]] = np.arange(len(by_key))
        self.source: Array = (sources[by_key] // lanes).astype(np.int32)  # batches
        self.target: Array = (targets[by_key] // lanes).astype(np.int32)
        self.vectors: Array = vectors[by_key].astype(np.int32)

    def batch_order(self, side: Side) -> Array:
        """Sort the batches by hash. An effect seldom lowers it, so few senders have to be moved forward."""
        links = side.family // 2
        due = side.hash.copy()
        for count in range(links.max(initial=0) + 1):
            routes = links[self.source] == count
            np.minimum.at(due, self.source[routes], due[self.target[routes]])
        return np.lexsort((-links, due))
