"""`ooc.Lattice`, and the steps after a lattice's name."""

import logging
import pickle
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

import ooc
from ooc import Lattice, Refused, reference
from ooc.formats.lattices.loading import load_model, load_net, load_nets

LIEB = [(0, 1, (0, 0)), (0, 2, (0, 0)), (1, 0, (1, 0)), (2, 0, (0, 1))]
SEVERAL = """
PERIODIC_GRAPH\nID one\nEDGES\n1 1 1 0\n1 1 0 1\nEND
PERIODIC_GRAPH\nID chains\nEDGES\n1 1 1 0\nEND
PERIODIC_GRAPH\nID hcb\nEDGES\n1 2 0 0\n1 2 1 0\n1 2 0 1\nEND
"""


def test_it_is_a_value():
    lieb = Lattice(edges=LIEB)
    assert {lieb, Lattice(edges=iter(LIEB), name="other"), pickle.loads(pickle.dumps(lieb))} == {lieb}
    assert lieb != Lattice(edges=LIEB[::-1]) and lieb.key == Lattice(edges=LIEB[::-1]).key
    for attribute in "net", "sites", "anything":
        with pytest.raises(AttributeError):
            setattr(lieb, attribute, 1)


def test_edges_and_positions_give_the_same_lattice():
    mine = Lattice(basis=[[1, 0], [0, 1]], sites=[[0, 0], [0.5, 0], [0, 0.5]])
    assert mine.known_as == Lattice(edges=LIEB).known_as == "lieb" and mine.planar
    with pytest.raises(Refused, match="parallel chains"):
        Lattice(edges=[(0, 0, (1, 0))])


@pytest.mark.parametrize(
    ("made", "steps"),
    [
        (lambda lattice: lattice.dual().supercell(2, 3), "dual:supercell=2,3"),
        (lambda lattice: lattice.supercell(2).primitive().medial(), "supercell=2:primitive:medial"),
        (lambda lattice: lattice.neighbours([1, 2]).covering(), "neighbours=1,2:covering"),
        (lambda lattice: lattice.cutoff(1.1).matching(), "cutoff=1.1:matching"),
    ],
)
def test_methods_are_steps_and_what_is_saved_comes_back(made, steps):
    lattice = made(Lattice.load("kagome"))
    lattice.save("made.toml")
    assert lattice == Lattice.load(f"kagome:{steps}") == Lattice.load("made.toml")
    assert lattice.name == Lattice.load(f"kagome:{steps}").name == Lattice.load("made.toml").name


def test_classes_are_saved_and_stay_text():
    names = ['"\\', "<b>&", "é😀"]
    lattice = Lattice(edges=LIEB, site_classes=names, edge_classes=["x", "y", "x", "y"], name="<script>")
    lattice.save("lieb.toml")
    assert Lattice.load("lieb.toml") == lattice
    texts = {element.text for element in ElementTree.fromstring(lattice._repr_svg_()).iter()}
    assert {"script", "0", "1", "2", "— x", *(f"● {name}" for name in names)} <= texts


def test_a_crystal():
    sheet = Lattice.from_atoms(pytest.importorskip("ase.build").mx2("MoS2", vacuum=8))
    assert sheet.only("Mo").known_as == "triangular"
    sheet.save("sheet.toml")
    assert Lattice.load("sheet.toml") == sheet


@pytest.mark.parametrize(
    "lattice", [Lattice(edges=LIEB), "dice", "kagome:dual", "square:neighbours=1,3"], ids=str
)
def test_a_result_is_right_and_can_be_read_back(lattice):
    result = ooc.polynomial(2, lattice=lattice, output="counts.csv")
    assert isinstance(result.lattice, str)
    read = ooc.load_polynomial("counts.csv", lattice=lattice)
    assert list(read.coefficients) == reference.coefficients(2, 2, lattice=lattice)
    assert (read.model, read.lattice) == (load_model(lattice), result.lattice)


@pytest.mark.parametrize("sides", ["free", "cylinder", "helix"])
def test_the_longest_edges_are_swept_right(sides):
    lattice = Lattice(edges=[(0, 0, (1, 0)), (0, 0, (0, 1)), (0, 0, (4, 1)), (0, 0, (-1, 4))])
    ooc.polynomial(3, height=5, lattice=lattice, sides=sides, output="counts.csv")
    expected = reference.coefficients(3, 5, lattice=lattice, sides=sides)
    assert list(ooc.load_polynomial("counts.csv").coefficients) == expected


@pytest.mark.parametrize("name", ["bow-tie", "bew"])
def test_the_bond_thresholds_of_a_lattice_and_its_dual_add_up_to_one(name):
    pair = Lattice.load(name), Lattice.load(name).dual()
    one, other = (ooc.critical(lattice=lattice, bond=True, up_to=4, threads=1) for lattice in pair)
    assert abs(one.p_c + other.p_c - 1) <= one.error + other.error < 1e-4


def test_a_large_cell_loads_but_is_not_swept():
    assert load_net("honeycomb:supercell=12,11").cell.sites == 264
    with pytest.raises(Refused, match=r"at most 256 sites.*:primitive"):
        ooc.probability(1, "0.5", lattice="honeycomb:supercell=12,11")


def test_which_of_a_file_and_a_name_wins():
    for name in "square:dual", "dice", "kagome":
        Lattice.load("lieb").save("lieb.toml")
        Path("lieb.toml").rename(name)
    assert [Lattice.load(text).known_as for text in ("square:dual", "dice", "kagome")] == [
        "lieb",
        "lieb",
        "kagome",
    ]
    assert Lattice.load("square:dual:supercell=2").sites == 12


def test_a_file_of_several_nets(caplog):
    Path("nets.pgr").write_text(SEVERAL)
    one, chains, last = load_nets("nets.pgr:dual")
    assert (one.net.cell.sites, chains.net, len(last.net.cell.edges)) == (1, None, 3)
    assert [row.known_as for row in ooc.lattices("nets.pgr")] == ["square", "honeycomb"]
    assert "parallel chains" in chains.problem and "parallel chains" in caplog.text
    with caplog.at_level(logging.INFO, "ooc"):
        assert load_net("nets.pgr:net=HCB").name == "hcb"
    assert "2 sites and 3 edges in a cell (as listed); this is the honeycomb lattice" in caplog.text
    for text, message in (
        ("nets.pgr", "choose with :net=NAME from one, "),
        ("nets.pgr:net=x", "has no net 'x'"),
    ):
        with pytest.raises(Refused, match=message):
            load_net(text)


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ("duel", "there is no step 'duel'"),
        ("", "there is no step ''"),
        ("dual=1", "takes no value"),
        ("supercell=0,1", "like :supercell=2,3"),
        ("supercell=1,2,3", "like :supercell=2,3"),
        ("supercell=999999999", "at most 10,000 sites"),
        ("cutoff=nan", "like :cutoff=1.9"),
        ("neighbours", "like :neighbours=1,2"),
        ("neighbours=2", "2 interleaved copies"),
        ("only=Mo", "no species"),
        ("net=sql", "this is no file"),
        ("dual:net=sql", "must come first"),
        ("matching:dual", "not planar"),
        (":".join(["covering"] * 9), "may have at most"),
        (":".join(["dual"] * 99), "at most 20 steps"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_steps(steps, message):
    with pytest.raises(Refused, match=re.escape(message)):
        load_net(f"square:{steps}")


def test_the_manual_starts_from_edges_and_from_positions():
    page = (Path(__file__).parents[2] / "docs" / "lattices.md").read_text(encoding="utf-8")
    scope = {}
    exec(re.search(r"## In Python.*?```python\n(.*?)```", page, re.DOTALL)[1], scope)
    assert scope["lieb"].key == scope["mine"].key and scope["dice"].known_as == "dice"


def test_edges_that_do_not_fit_are_warned_of_unless_they_are_dropped(caplog):
    snub = Lattice.load("snub-square")
    Lattice(basis=snub.basis, sites=snub.positions, edges=snub.edges[1:]).save("slip.toml")
    assert caplog.text.count("no edge joins them") == 1
    assert Lattice.load("slip.toml:neighbours=1").known_as == "3.3.4.3.4"
    assert caplog.text.count("no edge joins them") == 1
    assert len(Lattice.load("slip.toml").edges) == 9
    assert caplog.text.count("no edge joins them") == 2
