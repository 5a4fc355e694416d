import hashlib
import re

import pytest

from ooc.lattice.cells import catalogue
from ooc.lattice.nets.faces import faces
from ooc.lattice.nets.net import Net

TWO_UNIFORM = [name for name, built in catalogue.BUILT.items() if ";" in "".join(built.aliases)]


def polygons(symbol):
    """The least way to read the polygons round a site."""
    turns = [symbol[start:] + symbol[:start] for start in range(len(symbol))]
    return min(tuple(way) for turn in turns for way in (turn, turn[::-1]))


def round_each_site(net):
    """Each face leads at its corner from one end of an edge to the next."""
    following = {}
    for face in faces(net):
        for place, side in enumerate(face):
            before, after = (
                (side.corner.site, edge.moved(-side.corner.across, -side.corner.down))
                for edge in (face[place - 1].edge, side.edge)
            )
            following[before] = after, len(face)
    for start in following:
        arc, size = following[start]
        sizes = [size]
        while arc != start:
            arc, size = following[arc]
            sizes.append(size)
        yield polygons(sizes)


@pytest.mark.parametrize("name", TWO_UNIFORM)
def test_a_two_uniform_lattice_has_the_sites_that_its_name_says(name):
    symbols = catalogue.aliases_of(name)[0].partition("-")[0].split(";")
    spelled = [re.findall(r"(\d+)(?:\^(\d))?", symbol) for symbol in symbols]
    expected = {polygons([int(n) for n, power in parts for _ in range(int(power or 1))]) for parts in spelled}
    assert set(round_each_site(catalogue.net_of(name))) == expected


def test_each_built_lattice_is_recognised():
    assert len(TWO_UNIFORM) == 20
    assert [catalogue.known_as(Net(catalogue.net_of(name).cell)) for name in catalogue.BUILT] == [
        *catalogue.BUILT
    ]


def test_the_cells_never_change_since_checkpoints_depend_on_them():
    cells = [catalogue.net_of(name).cell for name in catalogue.NAMES]
    numbers = [[cell.sites, [[*one, *other] for one, other in cell.edges]] for cell in cells]
    assert hashlib.sha256(str(numbers).encode()).hexdigest()[:16] == "1c7e469cd0bb4825"


@pytest.mark.parametrize(
    ("word", "name"),
    [
        ("Lieb", "lieb"),
        ("HCB", "honeycomb"),
        ("Union Jack", "union-jack"),
        ("[3.3.4.12; 3⁶]", "krf"),
        ("Lieb lattice", "lieb"),
        ("Cairo tiling", "cairo"),
        ("4-8-8", "4.8.8"),
        ("graphene", "honeycomb"),
    ],
)
def test_spellings(word, name):
    assert catalogue.look_up(word) == name


@pytest.mark.parametrize(
    ("word", "hints"),
    [
        ("kairo", ["cairo"]),
        ("triangle", ["triangular"]),
        ("3^4.6;3^6", ["3^6;3^4.6-p6", "3^6;3^4.6-p6m"]),
        *((word, []) for word in ("3.4.6.12", "kgx", "cubic", "rectangular", "martini-A", "diamond")),
        ("square-kagome", ["4.8.8:medial"]),
        ("kagome-dual", ["kagome:dual"]),
        ("pentagonal", ["cairo-pentagonal", "prismatic-pentagonal", "floret-pentagonal"]),
    ],
)
def test_hints_do_not_mislead(word, hints):
    assert catalogue.hints(word) == hints
