from pathlib import Path

import pytest

from ooc import Refused
from ooc.formats.lattices.reader import read_nets

# The coordination sequences: how many sites lie 1 to 6 edges from a site, for each kind of site.
SHELLS = {
    "square": {(4, 8, 12, 16, 20, 24)},
    "triangular": {(6, 12, 18, 24, 30, 36)},
    "honeycomb": {(3, 6, 9, 12, 15, 18)},
    "kagome": {(4, 8, 14, 18, 22, 28)},
    "4.8.8": {(3, 5, 8, 11, 13, 16)},
    "lieb": {(4, 4, 12, 8, 20, 12), (2, 6, 6, 16, 10, 24)},
}


def shells(cell):
    steps = {site: [] for site in range(cell.sites)}
    for edge in cell.edges:
        for near, far in edge, edge[::-1]:
            steps[near.site].append((far.site, far.across - near.across, far.down - near.down))
    found = set()
    for site in steps:
        seen = {(site, 0, 0)}
        rim = set(seen)
        counts = []
        for _ in range(6):
            rim = {(other, x + u, y + v) for one, x, y in rim for other, u, v in steps[one]} - seen
            seen |= rim
            counts.append(len(rim))
        found.add(tuple(counts))
    return found


@pytest.fixture
def identify():
    """Name a net by its coordination sequences."""
    return lambda net: next((name for name, known in SHELLS.items() if known == shells(net.cell)), None)


@pytest.fixture
def read():
    """Save a text under a name, and return its only net or raise its problem."""

    def read_one(name, text, species=()):
        Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
        (entry,) = read_nets(name, species)
        if entry.problem:
            raise Refused(entry.problem)
        return entry.net

    return read_one
