"""Each format, as people write it and as they mistype it."""

import random
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from ooc import Refused
from ooc.formats.lattices.arithmetic import evaluate
from ooc.formats.lattices.fields import net_from_fields
from ooc.formats.lattices.reader import read_nets
from ooc.lattice.nets.misfits import misfits

HEXAGONAL = "basis = [[1, 0], [-1/2, sqrt(3)/2]]\n"
HONEYCOMB_ROWS = "0 1 0 0\n0 1 1 0\n0 1 0 1\n"
HONEYCOMB_KEY = "2 1 2 0 0 1 2 0 1 1 2 1 0"
ALPS = """<?xml version="1.0" encoding="ISO-8859-1"?>
<LATTICES>
<LATTICE name="slanted" dimension="2">
  <PARAMETER name="a" default="2"/><PARAMETER name="b" default="a*sin(Pi/3)"/>
  <BASIS><VECTOR>a 0</VECTOR><VECTOR>a/2 b</VECTOR></BASIS>
</LATTICE>
<UNITCELL name="two" dimension="2">
  <VERTEX type="0"><COORDINATE>0 0</COORDINATE></VERTEX>
  <VERTEX type="1"><COORDINATE>1/3 1/3</COORDINATE></VERTEX>
  <EDGE><SOURCE vertex="2"/><TARGET vertex="1"/></EDGE>
  <EDGE type="1"><SOURCE vertex="2" offset="-1 0"/><TARGET vertex="1"/></EDGE>
  <EDGE type="1"><SOURCE vertex="2"/><TARGET vertex="1" offset="0 1"/></EDGE>
</UNITCELL>
<LATTICEGRAPH name="brick wall">
  <FINITELATTICE><LATTICE ref="slanted"/>
    <PARAMETER name="W" default="L"/><EXTENT dimension="1" size="L"/><EXTENT dimension="2" size="W"/>
  </FINITELATTICE>
  <UNITCELL ref="two"/>
</LATTICEGRAPH>
</LATTICES>
"""


def crystal(*lines, group="p6mm", cell="1 1 120"):
    """The first of the lines is line 4."""
    return "\n".join(["CRYSTAL", f"GROUP {group}", f"CELL {cell}", *lines, "END\n"])


GOOD = {
    "ends.toml": (
        "honeycomb",
        "edges = [[[0, 0, 0], [1, 0, 0]], [[0, 0, 0], [1, 1, 0]], [[0, 0, 0], [1, 0, 1]]]",
    ),
    "from-one.toml": ("honeycomb", "sites = 2\nedges = [[1, 2], [1, 2, [1, 0]], [1, 2, 0, 1]]"),
    "tuples.toml": ("square", "sites = 1  # (a, b\nedges = [(0, 0, (1, 0)), (0, 0, (0, 1))]"),
    "both-ways.toml": ("square", "edges = [[0, 0, 1, 0], [0, 0, -1, 0], [0, 0, 0, 1], [0, 0, 0, -1]]"),
    "thirds.toml": ("honeycomb", HEXAGONAL + 'sites = [[1/3, 2/3], ["2/3", "1/3"]]'),
    "outside.toml": ("kagome", HEXAGONAL + "sites = [[.5, 7], [-3, 0.5], [1.5, -0.5]]"),
    "slanted.toml": ("square", "basis = [[1, 0], [41, 1]]\nsites = [[0, 0]]"),
    "table.toml": ("lieb", "basis = [[2, 0], [0, 2]]\n[sites]\nCu = [0, 0]\nOx = [0.5, 0]\nOy = [0, 0.5]"),
    "tables.toml": (
        "square",
        "[[sites]]\nname = 'A'\n[[edges]]\nfrom = 'A'\nto = 'A'\noffset = [1, 0]\nclass = 'x'\n"
        "[[edges]]\nfrom = 'A'\nto = 'A'\noffset = [0, 1]",
    ),
    "plain.txt": ("honeycomb", HONEYCOMB_ROWS),
    "titled.txt": ("honeycomb", f"Honeycomb, 2 sites\n% edges: from to dx dy\n{HONEYCOMB_ROWS}\nThe end\n"),
    "numpy.dat": ("square", "1.0e+00 1.0e+00 1.0e+00 0.0e+00\n1.0e+00 1.0e+00 0.0e+00 -1.0e+00\n"),
    "python.txt": ("square", "(0, 0, (1, 0)),\n(0, 0, (0, 1)),\n"),
    "pandas.csv": ("honeycomb", ",dx,dy,Source,Target,weight\n0,0,0,A,B,1.5\n1,1,0,A,B,1\n2,0,1,A,B,1\n"),
    "excel.csv": ("honeycomb", 'sep=;\n"i";"j";"dx";"dy";"dz"\n1;2;0;0;0\n1;2;−1;0;0\n;;;;\n1;2;0;-1;0\n'),
    "points.cgd": ("honeycomb", crystal("NODE 1 3 0.333 0.667", "EDGE 0.333 0.667 0.667 0.333")),
    "label.cgd": ("kagome", crystal("Atom Cu 4 1/2 0", "Bond Cu 1/2 1/2  # a remark", group="p6m")),
    "labels.cgd": ("lieb", crystal("NODES", "A 4 0 0", "B 2 .5 0", "EDGE A B", group="p4mm", cell="2 2 90")),
    "counts.cgd": ("4.8.8", crystal("NODE 1 3 0.28 0", group="p 4 m m", cell="3 3 90")),
    "centres.cgd": (
        "square",
        crystal("NODE 1 4 0 0", "EDGE_CENTER .5 0", "0 .5", group="p2", cell="1 1 120"),
    ),
    "no-nodes.cgd": ("triangular", "crystal\ngroup p3\nedge 0 0 1 0\nend"),
    "flat.cgd": (
        "honeycomb",
        crystal("NODE 1 3 1/3 2/3 0", "EDGE 1 2/3 1/3 0", group="P6/mmm", cell="2 2 10 90 90 120"),
    ),
    "graph.pgr": ("honeycomb", "PERIODIC_GRAPH\nID hcb\nEDGES\nCs B 0 0\nREF x\nCs B 1 0\nCs B 0 1\nEND"),
    "short.pgr": ("honeycomb", f"PERIODIC_GRAPH # no keywords\n{HONEYCOMB_ROWS}END"),
    "archive.arc": ("honeycomb", f"key {HONEYCOMB_KEY}\nversion 1.0\nid hcb\nchecksum 12\nref\ndesc\nend\n"),
    "bare.key": ("honeycomb", HONEYCOMB_KEY),
    "quoted.txt": ("honeycomb", f'Systre key: "{HONEYCOMB_KEY}"\n'),
    "wrapped.key": ("honeycomb", "2\n1 2 0 0\n1 2 0 1\n1 2 1 0\n"),
    "library.xml": ("honeycomb", ALPS),
    "tiling.json": ("honeycomb", '{"T1": [1, 0, 1, 0], "T2": [-1, 0, 2, 0], "Seed": [[0,0,0,0], [1,0,0,0]]}'),
    "fields.json": ("square", '[{"name": "mine", "edges": [[0, 0, [1, 0]], [0, 0, [0, 1]]]}]'),
}

BAD = [
    ("a.toml", "sites = 2\nedges = [\n[0, 1],\n[1, 2]]", "line 4: edge 2, [1, 2], names an unknown site"),
    ("a.toml", "sites = ['C', 'C']\nedges = [['C', 'C', 1, 0]]", "several sites are called 'C'"),
    (
        "a.toml",
        "sites = ['A']\nedges = [\n('A', 'a', (1, 0))]",
        "line 3: edge 1, ['A', 'a', [1, 0]], names an",
    ),
    ("a.toml", "edges = [[0,0,1,0], [0,0,-1,0], [0,0,0,1], [0,0,0,-1], [0,0,1,1]]", "in one direction only"),
    ("a.toml", "edges = [[0,0,1,0], [0,0,0,1], [0,0,-1,0]]", "repeats edge 1"),
    (
        "a.toml",
        "edges = [[0,0,1,0], [0,0,0,1]]\nedge_classes = ['x']",
        "line 2: edge_classes must be a list of 2",
    ),
    ("a.toml", "sites = [[0, 0]]", "without edges, give a basis"),
    (
        "a.toml",
        HEXAGONAL + "sites = [[0, 0], [1, 0]]",
        "sites 0 and 1, counted from 0, lie in the same place",
    ),
    (
        "a.toml",
        HEXAGONAL + "sites = [\n[0, 1/0]]",
        "line 3: in the position of site 0, '1/0' is not a number",
    ),
    ("a.toml", "sites = 10001\nedges = [[0, 1]]", "at most 10,000 sites"),
    ("a.toml", "edges = [[0, 99999999999]]", "at most 10,000 sites"),
    ("a.txt", "0 1\n1 2\n", "two columns give a finite graph"),
    ("a.txt", "0 1 0 0 1\n0 1 1 0 2\n", "more than four columns need headings"),
    ("a.txt", "0 1 0\n" + HONEYCOMB_ROWS, "line 1: this row has 3 values"),
    ("a.txt", "A B 0 0\nA B 1 0\nA B 0 1\nA B 1", "line 4: this row has 3 values"),
    ("a.txt", HONEYCOMB_ROWS + "O 1 1 1", "line 4: 'O' is not a site"),
    ("a.txt", HONEYCOMB_ROWS + "0 1 0.5 1", "line 4: in the edge 0 1 0.5 1, the cells across and down"),
    ("a.csv", "#REF!,1,0,0\n0,1,1,0\n", "line 1: '#REF!' is not a site"),
    ("a.csv", "A,B,NaN,0\nA,B,1,0\n", "line 1: in the edge A B NaN 0"),
    ("a.csv", "dx,dy,dx,b\n0,0,0,1\n", "line 1: these headings are not clear"),
    ("a.csv", "i,j,dx,dy,dz\n0,0,0,0,1\n", "line 2: this edge leaves the plane"),
    ("a.txt", "\n" * 400_001, "is too long"),
    ("a.cgd", crystal("NODE 1 6 0 0", group="p5"), "line 2: 'p5' is none of the 17 plane groups"),
    ("a.cgd", crystal("NODE 1 6 0 0", cell="1 1 60"), "line 3: the cell does not have the shape"),
    ("a.cgd", crystal("NODE 1 6 0 0", "EGDE 0 0 1 0"), "line 5: unknown keyword 'EGDE'"),
    (
        "a.cgd",
        crystal("NODE 1 6 0 0", "EDGE 0 0 0.9 0"),
        "line 5: this edge ends at 0.9 0, where there is no",
    ),
    ("a.cgd", crystal("NODE 1 4 0 0", "EDGE 0 0 1 0"), "line 4: node '1' should have 4 neighbours"),
    ("a.cgd", crystal("NODE 1 6 0 0", "NODE 2 3 1/3 2/3"), "the distances do not show which neighbours"),
    ("a.cgd", crystal("NODE 1 6 0 0")[:-4], "has no END"),
    ("a.cgd", "NET\nGROUP p1\nEND", "NET blocks are not read"),
    ("a.key", HONEYCOMB_KEY[:-2], "four whole numbers for each edge"),
    ("a.key", "3 1 1 1 0 0 1 1 0 1 0 1 1 0 0 1", "has 3 dimensions"),
    ("a.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "XML entities are not read"),
    ("a.xml", ALPS.replace('"2" offset', '"3" offset'), "line 11: there is no vertex '3'"),
    ("a.xml", ALPS.replace('offset="0 1', 'ofset="0 1'), "line 12: an EDGE must have one TARGET"),
    ("a.xml", ALPS.replace('default="L"', 'default="2"'), "a ladder of a fixed width"),
    ("a.json", '{"T1": [1, 0], "T2": [0, 1], "Seed": [[0, 0]]}', "must be four whole numbers"),
    ("a.json", "[" * 100_000, "nests too deeply"),
    ("a.txt", "<1.1:1:1,1,1:4,4>", "Delaney symbols"),
]


@pytest.mark.parametrize("name", GOOD)
def test_a_file_gives_its_lattice_however_it_was_saved(name, read, identify):
    lattice, text = GOOD[name]
    net = read(name, text)
    assert identify(net) == lattice
    assert misfits(net) == []
    assert read(name.upper(), text.replace("\n", " \r\n").encode("utf-16")) == net


@pytest.mark.parametrize("name", ["ends.toml", "points.cgd", "archive.arc", "library.xml", "tiling.json"])
def test_the_content_tells_the_format(name, read):
    assert read("lattice.txt", GOOD[name][1]) == read(name, GOOD[name][1])


@pytest.mark.parametrize(("name", "text", "message"), BAD, ids=[message for *_, message in BAD])
def test_a_bad_file_gets_one_line_with_cause_and_place(name, text, message, read):
    with pytest.raises(Refused, match=rf"^{name}.*{re.escape(message)}[^\n]*$"):
        read(name, text)


def test_names_and_types_become_classes(read):
    nets = {name: read(name, text) for name, (_, text) in GOOD.items()}
    assert nets["table.toml"].site_classes == ("Cu", "Ox", "Oy")
    assert nets["tables.toml"].edge_classes == ("x", "other")
    assert nets["labels.cgd"].site_classes == ("A", "B", "B")
    assert nets["pandas.csv"].site_classes == ("A", "B")
    assert nets["library.xml"].edge_classes == ("0", "1", "1")
    assert np.allclose(nets["library.xml"].basis, [[2, 0], [1, 3**0.5]])


def test_a_toml_file_keeps_the_order_and_the_offsets_of_its_edges(read):
    edges = [[[1, -1, 0], [0, 0, -1]], [[0, 3, 3], [1, 3, 3]], [[1, 0, 0], [0, 0, 1]]]
    assert np.array(read("a.toml", f"sites = 2\nedges = {edges}").cell.edges).tolist() == edges


def test_fields_may_be_tuples_and_arrays(identify):
    rows = np.array([[0, 1, 0, 0], [0, 1, 1, 0], [0, 1, 0, 1]])
    tuples = [(start, end, (across, down)) for start, end, across, down in rows]
    assert net_from_fields({"edges": rows}) == net_from_fields({"edges": tuples, "basis": None})
    assert identify(net_from_fields({"basis": np.eye(2), "sites": ((0, 0), (0.5, 0), (0, 0.5))})) == "lieb"


def test_one_bad_entry_does_not_stop_the_others(identify):
    cubic = crystal("NODE 1 6 0 0 0", "EDGE 0 0 0 0 0 1", group="Pm-3m", cell="1 1 1 90 90 90")
    Path("a.cgd").write_text(
        cubic + crystal("NODE 1 6 0 0")[:-4] + crystal('NAME "h\x1bx l"', "NODE 1 6 0 0")
    )
    first, second, third = read_nets("a.cgd")
    assert (first.name, second.name, third.name) == ("a-1", "a-2", "h?x l")
    assert "has 3 dimensions" in first.problem
    assert "line 7: this block has no END" in second.problem
    assert identify(third.net) == "triangular"


def test_only_crystals_need_the_extra():
    Path("a.cgd").write_text(GOOD["points.cgd"][1])
    Path("a.cif").write_text("data_a")
    script = (
        "import sys; sys.modules.update(ase=None, gemmi=None, scipy=None)\n"
        "from ooc.formats.lattices.reader import read_nets\n"
        "print(read_nets('a.cgd')[0].net.cell.sites); read_nets('a.cif')"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "2\n"
    assert "Refused: a.cif: a CIF needs the extra crystal: pip install" in done.stderr


def test_formulas():
    assert evaluate("-a/2 + 2^-1 * sqrt(4) - -2**2", {"a": 3}) == 3.5
    assert evaluate("1 - 2 - 8/2/2") == -3
    assert evaluate("√3/2") == pytest.approx(evaluate("cos(PI/6)"))
    for formula in "", "1 2", "(1", "9^9^9", "sqrt(-1)", "(-8)^.5", "nan", "1e999", "exit()", "-" * 5000:
        with pytest.raises(Refused, match=r"is not a number|is too large"):
            evaluate(formula)


def damaged(text, rng):
    words = re.findall(r"\w+|\W", text)
    odd = ["", "0", "-1", "9" * 30, "1e-300", "1e6", "nan", "²", "\n", " ", '"', "[", "]", "#", "END", "true"]
    for _ in range(rng.randint(1, 3)):
        place = rng.randrange(len(words))
        words[place] = rng.choice(rng.choice([odd, words])) + rng.choice(["", "", words[place]])
    return "".join(words)


@pytest.mark.parametrize("name", GOOD)
def test_a_damaged_file_is_read_or_clearly_refused(name):
    rng = random.Random(name)
    problems = []
    for _ in range(25):
        Path(name).write_text(damaged(GOOD[name][1], rng), encoding="utf-8")
        try:
            entries = read_nets(name)
        except Refused as error:
            problems.append(str(error))
        else:
            problems += [entry.problem for entry in entries if entry.problem]
    assert problems
    assert all(problem.startswith(name) and problem.isprintable() for problem in problems)


def test_the_examples_of_the_manual_are_honeycombs(read, identify):
    page = (Path(__file__).parents[3] / "docs/lattice-files.md").read_text(encoding="utf-8")
    examples = re.findall(r"```(?:toml|text|json)\n(.*?)```", page, re.DOTALL)
    assert [identify(read("example", text)) for text in examples] == ["honeycomb"] * 5
