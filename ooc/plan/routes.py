"""Which column sends a record to which, and an order of the batches in which senders come first."""

import numpy as np

from ooc.plan import _lattice
from ooc.plan.arrays import Array, starts
from ooc.plan.graph import FAMILIES, Channel
from ooc.plan.limits import MERGE_ROUNDS
from ooc.plan.side import Side


class Routes:
    """A route carries one record in every leg. Routes are numbered by key: batch, channel, lane.

    A batch has one box for each lane of each channel. Inbox b holds the routes inbox[b] : inbox[b + 1],
    which have equal keys and are added up. Outbox b feeds the route outbox[b], or none if that is -1.
    """

    def __init__(self, side: Side, channels: list[Channel]) -> None:
        lanes = side.lanes
        sent, received = np.zeros((2, FAMILIES), np.int64)
        found = [np.empty((5, 0), np.int64)]
        real = side.halves != _lattice.NO_HALF
        columns = [np.flatnonzero((side.family == family)[:, None] & real) for family in range(FAMILIES)]
        for channel in channels:
            here = columns[channel.source]
            targets = side.column_of(_lattice.apply(channel.effect, side.halves.take(here)))
            vectors = -(-len(channel.layer) // lanes)
            fields = here, sent[channel.source], targets, received[channel.target], vectors
            found.append(np.stack(np.broadcast_arrays(*fields)))
            sent[channel.source] += 1
            received[channel.target] += 1
        sources, sent_as, targets, received_as, vectors = np.concatenate(found, axis=1)

        self.first_outbox = starts(sent[side.family] * lanes)
        self.first_inbox = starts(received[side.family] * lanes)
        outboxes = self.first_outbox[sources // lanes] + sent_as * lanes + sources % lanes
        inboxes = self.first_inbox[targets // lanes] + received_as * lanes + targets % lanes
        by_key = np.argsort(inboxes, kind="stable")
        equal_keys = np.bincount(inboxes, minlength=self.first_inbox[-1])
        if equal_keys.max(initial=0) > 4**MERGE_ROUNDS:
            raise AssertionError("a merge has more terms than the error bound allows")
        self.inbox: Array = starts(equal_keys).astype(np.int32)
        self.outbox: Array = np.full(self.first_outbox[-1], -1, np.int32)
        self.outbox[outboxes[by_key]] = np.arange(len(by_key))
        self.source: Array = (sources[by_key] // lanes).astype(np.int32)  # batches
        self.target: Array = (targets[by_key] // lanes).astype(np.int32)
        self.vectors: Array = vectors[by_key].astype(np.int32)

    def batch_order(self, side: Side) -> Array:
        """By signature hash. An effect never lowers the hash, so few senders have to be moved forward."""
        links = side.family // 2
        due = _lattice.signature_hash(side.halves[:, 0], side.width)
        for count in range(links.max() + 1):
            routes = links[self.source] == count
            np.minimum.at(due, self.source[routes], due[self.target[routes]])
        return np.lexsort((-links, due))
