import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from brute_force import random_cell

from ooc import Refused
from ooc.formats.lattices.loading import embedded_model, load_model
from ooc.lattice.cell import SQUARE
from ooc.lattice.cells.catalogue import file_of
from ooc.lattice.model import SQUARE_PLANE, Model

ACROSS, DOWN = "[[0, 0, 0], [0, 1, 0]]", "[[0, 0, 0], [0, 0, 1]]"


def text(*edges, sites=1):
    """Edge k stands on line k + 3."""
    return f"# edges = [[\nsites = {sites}\nedges = [\n" + "".join(f"  {e},  # ], [\n" for e in edges) + "]\n"


def load(content, name="mine.toml"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_model(name)


def test_the_default_reads_nothing():
    script = "from ooc.formats.lattices.loading import load_model; load_model()\n"
    script += "import sys; print('tomllib' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
    assert load_model() == load_model(file_of("square")) == SQUARE_PLANE
    assert load_model("4^4", True, "helix", "wrap") == Model(SQUARE, True, "helix", "wrap")


@pytest.mark.parametrize(
    ("word", "name"),
    [("Kagomé", "kagome"), ("(4, 8²)", "4.8.8"), ("Snub square", "3.3.4.3.4"), ("6.6.6", "honeycomb")],
)
def test_spellings(word, name):
    assert load_model(word).name == name


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("honycomb", "did you mean honeycomb?"),
        ("mine", "did you mean mine.toml?"),
        ("", "no lattice or file ''; `ooc lattices`"),
        ("x" * 5000, "no lattice or file 'xxx"),
        ("kagome.toml", "cannot read kagome.toml"),
        (".", "cannot read"),
        (3, "must be a name or a file"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_unknown_lattices(word, message):
    Path("mine.toml").touch()
    with pytest.raises(Refused, match=re.escape(message)):
        load_model(word)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_however_it_was_saved(encoding, newline):
    content = f"# Kagomé\n{file_of('kagome').read_text()}".replace("\n", newline)
    found = load(content.encode(encoding))
    assert (found, found.name) == (load_model("kagome"), "kagome")


@pytest.mark.parametrize(
    ("wanted", "name"),
    [
        ("Lieb", "Lieb"),
        ("square", "custom-square"),
        ("Hexagonal!", "custom-Hexagonal"),
        ("4.8.8", "custom-4.8.8"),
        ("=1+1,../\x1b[2J\n$é$", "custom-1-1-..-2J-e"),
        ("решётка", "custom"),
        ("x" * 99, "x" * 40),
    ],
)
def test_a_name_is_harmless_and_not_the_catalogues(wanted, name):
    assert load(f"name = {json.dumps(wanted)}\n{text(ACROSS, DOWN)}").name == name
    assert load(f"name = {json.dumps(name)}\n{text(ACROSS, DOWN)}").name == name


def test_a_file_cannot_pass_for_a_named_lattice():
    assert load(file_of("king").read_text(), "square.toml").name == "king"
    assert load(text(ACROSS, DOWN), "square.toml").name == "custom-square"


BAD = [
    ("sites = 1\nedges = [[0 0]]", "line 2, column 13: this is not TOML"),
    ("sites = 1\nedges = [", "at its end: this is not TOML"),
    ("edges = " + "[" * 5000, "nests too deeply"),
    ("a" + ".a" * 100_000 + " = 1", "nests too deeply"),
    ("sites = " + "9" * 5000, "a number is too long"),
    ("#" * (9 << 20), "larger than 8 MiB"),
    ("", "`sites = ...` is missing"),
    ("sites = 1\n\negdes = []", "line 3: unknown key 'egdes'"),
    ("\n[lattice]\nsites = 1", "line 2: unknown key 'lattice'"),
    ("name = 5\n" + text(ACROSS, DOWN), "line 1: the name must be text"),
    ("basis = [[1, 0]]\n" + text(ACROSS, DOWN), "line 1: the basis must be two vectors"),
    ("basis = [[1, 1], [2, 2]]\n" + text(ACROSS, DOWN), "line 1: the two vectors of the basis span no area"),
    (text(ACROSS, DOWN, sites="[\n[0, nan]]"), "line 3: the position of site 0 must be two numbers"),
    (text(ACROSS, DOWN, sites="true"), "line 2: sites must be a number"),
    (text(ACROSS, DOWN, sites=10_001), "line 2: a cell may have at most 10,000 sites"),
    (text(), "line 3: edges must be a list"),
    (text(ACROSS, "[0]"), "line 5: edge 2, [0], must be two ends"),
    (text(ACROSS, "[[0, 0, 0], [0, 0.5, 1]]"), "line 5: edge 2, [[0, 0, 0], [0, 0.5, 1]], must be two ends"),
    (
        text(ACROSS, DOWN, "[[1, 0, 0], [0, 0, 0]]"),
        "line 6: edge 3, [[1, 0, 0], [0, 0, 0]], names an unknown",
    ),
    (text("[[-1, 0, 0], [0, 0, 0]]", sites=2), "unknown site: the sites are numbered 0 to 1"),
    (text("[[0, 1, 1], [0, 1, 1]]"), "line 4: edge 1, [[0, 1, 1], [0, 1, 1]], joins a site to itself"),
    (text(ACROSS, DOWN, "[[0, 3, 2], [0, 3, 1]]"), "line 6: edge 3, [[0, 3, 2], [0, 3, 1]], repeats edge 2"),
    (text(ACROSS, "[[0, 0, -1], [0, 5, 0]]"), "line 5: edge 2, [[0, 0, -1], [0, 5, 0]], reaches too far"),
    (text(ACROSS, "[[0, 17, 0], [0, 17, 1]]"), "more than 16 cells away"),
    (text(ACROSS, DOWN, sites=2), "line 3: the lattice falls apart: no path leads from site 0 to site 1"),
    (text("[[0, 0, 0], [1, 1, 0]]", sites=2), "falls apart into islands"),
    (text(ACROSS, "[[0, 0, 0], [0, 2, 0]]"), "falls apart into parallel chains"),
    (text("[[0, 0, 0], [0, 1, 1]]", "[[0, 0, 0], [0, 1, -1]]"), "falls apart into 2 interleaved copies"),
]


@pytest.mark.parametrize(("content", "message"), BAD, ids=[message for _, message in BAD])
def test_a_bad_file_gets_one_line_with_cause_and_place(content, message):
    with pytest.raises(Refused, match=rf"^mine\.toml.*{re.escape(message)}[^\n]*$"):
        load(content)


def test_cells_at_the_limits():
    knight = [f"[[0, 0, 0], [0, {step}]]" for step in ("1, 2", "2, 1", "-1, 2", "-2, 1")]
    assert len(load(text(*knight)).cell.edges) == 4  # no two of its steps reach every cell, but all do
    ring = [[[i, 0, 0], [(i + 1) % 64, x, y]] for i in range(64) for x, y in ((0, 0), (1, 0), (0, 1), (2, 2))]
    assert load(text(*ring, sites=64)).cell.sites == 64


@pytest.mark.parametrize("seed", range(5))
def test_an_embedded_cell_is_checked_like_a_file(seed):
    model = Model(random_cell(seed, sites=3), True, "helix", "wrap")
    fields = json.loads(json.dumps(model.to_json()), parse_int=str)
    found = embedded_model(fields, "saved.json", "kagome")
    assert (found, found.name) == (model, "custom-kagome")
    for wrong in {"bond": "no"}, {"sides": []}, {"cell": 1}, {"cell": fields["cell"] | {"sites": 4}}:
        with pytest.raises(Refused, match=r"^saved\.json: "):
            embedded_model(fields | wrong, "saved.json")
