"""The plane groups against gemmi's space groups that act alike on the plane z = 0."""

from pathlib import Path

import gemmi
import pytest

from ooc.formats.lattices.reader import read_nets
from ooc.lattice.nets.plane_groups import plane_group

SYMBOLS = "p1 p2 pm pg cm p2mm p2mg p2gg c2mm p4 p4mm p4gm p3 p3m1 p31m p6 p6mm p11m p11g c11m p2gm"
IN_SPACE = "P1 P112 Pm11 Pb11 Cm11 Pmm2 Pma2 Pba2 Cmm2 P4 P4mm P4bm P3 P3m1 P31m P6 P6mm P1m1 P1a1 C1m1 Pbm2"
GROUPS = dict(zip(SYMBOLS.split(), IN_SPACE.split(), strict=True))


def rounded(point):
    return tuple(round(cells % 1, 6) for cells in point[:2])


@pytest.mark.parametrize("symbol", GROUPS)
def test_a_node_and_an_edge_get_the_images_that_gemmi_gives(symbol):
    angle = 120 if symbol[1] in "36" else 90
    Path("a.cgd").write_text(
        f"CRYSTAL\nGROUP {symbol}\nCELL 1 1 {angle}\nNODE A 0 .11 .37\nNODE B 0 .04 .19\nEDGE A 1.04 .19\nEND"
    )
    net = read_nets("a.cgd")[0].net
    operations = gemmi.SpaceGroup(GROUPS[symbol]).operations()
    expected = []
    for operation in operations:
        x, y, _ = operation.apply_to_xyz([0.11, 0.37, 0])
        u, v, _ = operation.apply_to_xyz([1.04, 0.19, 0])
        expected.append((rounded((x, y)), round(u - x, 6), round(v - y, 6)))
    found = []
    for start, end in net.cell.edges:
        x, y = net.positions[start.site]
        u, v = net.positions[end.site]
        found.append((rounded((x, y)), round(u + end.across - x, 6), round(v + end.down - y, 6)))
    assert sorted(found) == sorted(expected)
    assert net.cell.sites == 2 * len(expected)


def test_numbers_and_short_symbols():
    for number, symbol in enumerate(SYMBOLS.split()[:17], 1):
        assert plane_group(str(number)) == plane_group(symbol)
    assert plane_group("P4g") == plane_group("p4gm")
    assert plane_group("") is None
