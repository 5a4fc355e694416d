import json
import math
import re
from decimal import Decimal
from pathlib import Path

import pytest

import ooc
from ooc import reference
from ooc.formats.lattices.loading import load_model
from ooc.lattice.cells.catalogue import ALIASES

PAGE = Path(__file__).parents[2] / "docs" / "lattices.md"


def test_every_name_and_alias_leads_to_a_lattice_of_that_coordination():
    for lattice in ooc.lattices():
        assert {load_model(word).name for word in (lattice.name, *lattice.aliases)} == {lattice.name}
        ends = [end.site for edge in load_model(lattice.name).cell.edges for end in edge]
        assert len(ends) / lattice.sites == lattice.coordination
        if lattice.name in ALIASES:
            assert {ends.count(site) for site in range(lattice.sites)} == {lattice.coordination}


def test_thresholds_obey_what_is_proven():
    found = {lattice.name: lattice for lattice in ooc.lattices()}
    assert math.isclose(found["triangular"].bond_threshold.p_c, 2 * math.sin(math.pi / 18), rel_tol=1e-15)
    assert found["kagome"].site_threshold == found["honeycomb"].bond_threshold
    assert found["king"].site_threshold.p_c + found["square"].site_threshold.p_c == 1
    for lattice in found.values():
        assert 1 / (lattice.coordination - 1) < lattice.bond_threshold.p_c < lattice.site_threshold.p_c


def test_the_command(run_ooc):
    assert re.search(
        r"^honeycomb +0\.697040230\(5\) +Jacobsen 2014", run_ooc("lattices").stdout, re.MULTILINE
    )
    listed = json.loads(run_ooc("lattices --json").stdout)["lattices"]
    assert [Decimal(row["bond_threshold"]["p_c"]) for row in listed] == [
        lattice.bond_threshold.p_c for lattice in ooc.lattices()
    ]


def test_the_example_of_the_manual():
    page, scope = PAGE.read_text(encoding="utf-8"), {}
    Path("lieb.toml").write_text(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])
    exec(re.search(r"## Checking a result.*?```python\n(.*?)```", page, re.DOTALL)[1], scope)
    assert f"R = {float(scope['R']):.12f}," in page
    assert reference.coefficients(1, 2, lattice="lieb.toml") == [0, 0, 0, 0, 1, 2, 1]  # a chain, two spares


def test_any_lattice_is_described_saved_and_told_of(run_ooc):
    done = run_ooc("lattices hcb:medial:supercell=2,1 --json --output mine.toml")
    (row,) = json.loads(done.stdout)["lattices"]
    assert (row["sites"], row["primitive_sites"], row["primitive_edges"]) == (6, 3, 6)
    assert (row["planar"], row["known_as"], row["point_group"]) == (True, "kagome", "6mm")
    assert row["key"] == ooc.Lattice.load("kagome").key == ooc.Lattice.load("mine.toml").key
    assert "6 sites and 12 edges in a cell" in done.stderr and "this is the kagome lattice" in done.stderr


def test_classes_are_listed(run_ooc):
    edges = [("A", "B", (0, 0)), ("A", "B", (1, 0)), ("A", "B", (0, 1))]
    ooc.Lattice(edges=edges, edge_classes=["weak", "strong", "weak"], name="BN").save("bn.toml")
    text = run_ooc("lattices bn.toml").stdout
    assert re.search(r"BN +B +s1\nBN +weak +e0 e2\nBN +strong +e1\n", text)
    assert re.search(r"\ne1 +s0 +s1 +1 +0\n", text)


def test_output_needs_one_lattice():
    for given in (), ("square", "dice"):
        with pytest.raises(ooc.Refused, match="saves one lattice"):
            ooc.lattices(*given, output="mine.toml")
    assert not Path("mine.toml").exists()
