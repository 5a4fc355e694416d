"""The steps of one period of a seamless sweep, in the form that the rules in states.h take.

A node is a site, or an edge that is occupied at random. A step adds one node. The frontier is the nodes still
to come that touch an earlier one. Each has a slot, which is its bit in a mask, for as long as it is there.
To see wrapping there are two sheets, and an edge round the back leads from one to the other.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from enum import Enum
from itertools import count
from typing import NamedTuple

from ooc.errors import Refused
from ooc.lattice.seamless._states import MOST_SLOTS
from ooc.lattice.seamless.rolling import Rolled

Reach = tuple[int, int]  # a mask for each sheet
Copy = tuple[int, int]  # a node, and the period that it lies in


class Presence(Enum):
    """Whether a site or an edge of the cell is there."""

    NEVER = 0
    RANDOM = 1
    ALWAYS = 2


class Step(NamedTuple):
    """The adding of one node."""

    element: int  # what the node is a copy of: a site of the cell, or an edge, counted on after the sites
    is_random: bool
    slot: int  # its mask, or 0 if no earlier node touches it
    around: Reach  # its neighbours that are still to come
    wraps: bool  # it is its own neighbour, round the back
    certain: int  # the slots of the nodes that are always there
    finished: int  # those of them whose last neighbour this is, and which so need no step of their own
    images: list[int]  # in the period's last step, what each slot is called in the next period
    near: list[Reach]  # for each slot of the frontier that follows, its node with the neighbours of that


class Period:
    """The nodes of a rolled lattice in the order of the sweep."""

    def __init__(self, rolled: Rolled, times: Sequence[float], presence: Sequence[Presence]) -> None:
        """Order the sites by their `times`. `presence` is for the cell's sites, and then for its edges."""
        self._presence = presence
        self._element = [site % rolled.cell.sites for site in range(rolled.sites)]
        self._neighbours: dict[int, list[tuple[int, int, int]]] = defaultdict(list)  # node, periods, sheet
        # Shifting each site into the period of its time leaves only the order within a period.
        shift = [math.floor(time) for time in times]
        keys = [(times[site] - shift[site], site, 0.0) for site in range(rolled.sites)]
        for link in rolled.links:
            source, target = link.source, link.target
            element = rolled.cell.sites + link.edge
            periods = link.periods + shift[target] - shift[source]
            if any(presence[one] is Presence.NEVER for one in (element, *self._elements(source, target))):
                continue
            if presence[element] is Presence.ALWAYS:
                self._join(source, target, periods, link.sheet)
                continue
            if (periods, keys[target]) < (0, keys[source]):
                source, target, periods = target, source, -periods
            # An edge goes with its earlier end. Before a certain one, it needs no slot of its own.
            is_before = presence[self._element[source]] is Presence.ALWAYS
            nearness = 1 / (2 + periods + keys[target][0] - keys[source][0])
            keys.append((*keys[source][:2], -nearness if is_before else nearness))
            self._element.append(element)
            self._join(len(keys) - 1, source, 0, 0)
            self._join(len(keys) - 1, target, periods, link.sheet)
        self._order = sorted(self._neighbours, key=keys.__getitem__)
        self._rank = {node: rank for rank, node in enumerate(self._order)}

    def steps(self, *, wrapping: bool) -> list[Step]:
        """Return the steps of a period. Unless the sweep is about `wrapping`, there is only one sheet."""
        first = self._first_frontier()
        slots = {copy: slot for slot, copy in enumerate(first)}
        steps: list[Step] = []
        for node in self._order:
            is_random = self._presence[self._element[node]] is Presence.RANDOM
            later = self._later(node)
            wraps = wrapping and (node, 0, 1) in self._neighbours[node]
            own = 1 << slots.pop((node, 0)) if (node, 0) in slots else 0
            if steps and not (is_random or later or wraps):
                steps[-1] = steps[-1]._replace(finished=steps[-1].finished | own)
                continue
            for copy, _ in later:
                if copy not in slots:
                    taken = set(slots.values())
                    slots[copy] = next(slot for slot in count() if slot not in taken)
            if max(len(slots), len(first)) > MOST_SLOTS:
                raise Refused(f"its frontier has more than {MOST_SLOTS} sites")
            certain = sum(1 << slot for copy, slot in slots.items() if self._is_certain(copy[0]))
            around = _reach(later, slots, wrapping)
            near = self._near(slots, wrapping)
            steps.append(Step(self._element[node], is_random, own, around, wraps, certain, 0, [], near))
        if not first:
            raise Refused("no path leads along it")
        following = {copy: slot for slot, copy in enumerate(first)}
        images = [0] * MOST_SLOTS
        for (node, period), slot in slots.items():
            images[slot] = following[node, period - 1]
        steps[-1] = steps[-1]._replace(images=images, near=self._near(following, wrapping))
        return steps

    def _elements(self, *nodes: int) -> list[int]:
        return [self._element[node] for node in nodes]

    def _is_certain(self, node: int) -> bool:
        return self._presence[self._element[node]] is Presence.ALWAYS

    def _join(self, one: int, other: int, periods: int, sheet: int) -> None:
        self._neighbours[one].append((other, periods, sheet))
        self._neighbours[other].append((one, -periods, sheet))

    def _later(self, node: int) -> list[tuple[Copy, int]]:
        """Return the neighbours that the sweep adds after this node, each with its sheet."""
        return [
            ((other, periods), sheet)
            for other, periods, sheet in self._neighbours[node]
            if (periods, self._rank[other]) > (0, self._rank[node])
        ]

    def _first_frontier(self) -> list[Copy]:
        """Return the nodes from period 0 on that touch an earlier period, in the order of the sweep."""
        depth = {node: -min(periods for _, periods, _ in self._neighbours[node]) for node in self._order}
        if sum(max(periods, 0) for periods in depth.values()) > MOST_SLOTS:
            raise Refused(f"its frontier has more than {MOST_SLOTS} sites")
        copies = [(node, period) for node in self._order for period in range(depth[node])]
        return sorted(copies, key=lambda copy: copy[1])

    def _near(self, slots: dict[Copy, int], wrapping: bool) -> list[Reach]:
        near = [(0, 0)] * (max(slots.values(), default=-1) + 1)
        for (node, period), slot in slots.items():
            others = [((other, period + down), sheet) for other, down, sheet in self._neighbours[node]]
            near[slot] = _reach([((node, period), 0), *others], slots, wrapping)
        return near


def _reach(nodes: list[tuple[Copy, int]], slots: dict[Copy, int], wrapping: bool) -> Reach:
    masks = [0, 0]
    for copy, sheet in nodes:
        if copy in slots:
            masks[sheet if wrapping else 0] |= 1 << slots[copy]
    return masks[0], masks[1]
