"""The commands on other lattices, sides and events, against brute force."""

import json
import random
import time
from fractions import Fraction
from pathlib import Path

import pytest
from brute_force import counts

import ooc
from ooc.cli.main import main
from ooc.formats.lattices.loading import load_model
from ooc.store.checkpoint import sweep_position

LIEB = "sites = 3\nedges = [[[0,0,0],[1,0,0]], [[0,0,0],[2,0,0]], [[1,0,0],[0,1,0]], [[2,0,0],[0,0,1]]]\n"
# Its edges skip a row, so that one row is always spanned.
LEAPING = "sites = 1\nedges = [[[0,0,0],[0,1,0]], [[0,0,0],[0,0,1]], [[0,0,0],[0,0,2]]]\n"
DANGLING = (
    "sites = 3\nedges = [[[1,-1,0],[0,0,0]],[[2,0,0],[1,0,1]],"
    "[[1,0,-1],[0,0,0]],[[2,0,-1],[0,0,0]],[[0,1,0],[2,0,0]]]"
)
CASES = [
    (3, 3, {"lattice": "triangular"}),
    (3, 2, {"bond": True}),
    (3, 4, {"sides": "cylinder", "event": "wrap"}),
    (2, 2, {"lattice": "kagome", "sides": "helix"}),
    (2, 2, {"lattice": "honeycomb", "bond": True, "sides": "cylinder", "event": "wrap"}),
    (2, 2, {"lattice": "lieb.toml"}),
    (2, 3, {"lattice": "leaping.toml"}),
]
MED_TOLERANCE = Fraction(1, 10**25)


@pytest.fixture(autouse=True)
def _lattice_files(_in_own_folder):
    Path("lieb.toml").write_text(LIEB)
    Path("leaping.toml").write_text(LEAPING)


def true_r(flags, width, height, p):
    a = counts(load_model(**flags), width, height)
    return sum(count * p**k * (1 - p) ** (len(a) - 1 - k) for k, count in enumerate(a))


@pytest.mark.parametrize(("width", "height", "flags"), CASES)
def test_every_command_agrees_with_brute_force(width, height, flags):
    asked = {"height": height, "all_heights": True, **flags}
    true = [counts(load_model(**flags), width, m) for m in range(1, height + 1)]
    assert [one.coefficients for one in ooc.polynomial(width, **asked).results] == true
    assert [one.total for one in ooc.polynomial(width, totals=True, **asked).results] == list(map(sum, true))
    for ps, exact in ([0, 1, "0.6", "1e-20", 1 - Fraction(1, 10**70)], False), ([0, 1, "1/3"], True):
        for one in ooc.probability(width, ps, exact=exact, **asked).results:
            r = true_r(flags, width, one.height, one.p)
            assert abs(Fraction(one.value) - r) <= one.error_bound <= r / 10**25


def test_a_p_too_small_for_a_sweep_needs_exact():
    with pytest.raises(ooc.Refused, match="needs --exact"):
        ooc.probability(2, "1e-70", bond=True)
    exact = ooc.probability(2, "1e-70", bond=True, exact=True)
    assert exact.value == true_r({"bond": True}, 2, 2, Fraction(1, 10**70))


@pytest.mark.parametrize("flags", [case[2] for case in CASES[:6]])
def test_estimators_are_roots(flags):
    found = ooc.threshold(2, **flags)
    assert found.error_bound < MED_TOLERANCE
    assert found.p_star is None
    near = [Fraction(found.p_med) + sign * Fraction(found.error_bound) for sign in (-1, 1)]
    assert true_r(flags, 2, 2, near[0]) <= Fraction(1, 2) <= true_r(flags, 2, 2, near[1])

    def gap(p):
        return true_r(flags, 2, 2, p) - true_r(flags, 1, 1, p)

    if found.p_cell is None:
        assert len({gap(Fraction(i, 50)) > 0 for i in range(1, 50)}) == 1
    else:
        p, bound = Fraction(found.p_cell), Fraction(found.error_bound)
        assert gap(p - bound) <= 0 <= gap(p + bound)


def test_self_dual_lattices_have_their_estimators_at_one_half():
    for row in ooc.threshold("3-4", lattice="triangular", digits=35).results:
        assert max(abs(2 * Fraction(p) - 1) for p in (row.p_med, row.p_cell)) <= 2 * Fraction(row.error_bound)
    assert ooc.threshold(3, bond=True, estimator="p_mean").p_mean == Fraction(1, 2)


def test_estimators_that_do_not_exist_are_refused():
    with pytest.raises(ooc.Refused, match="R does not depend on p"):
        ooc.threshold(1, lattice="leaping.toml")
    with pytest.raises(ooc.Refused, match="weights in p_star"):
        ooc.threshold(3, bond=True, estimator="p_star")


@pytest.mark.parametrize(
    ("name", "formula"),
    [
        *((f"f.{e}", None) for e in ("json", "csv", "txt", "b")),
        ("f.py", "sympy"),
        ("f.m", "mathematica"),
        ("f.tex", "latex"),
    ],
)
@pytest.mark.parametrize(
    "flags", [{"lattice": "lieb.toml", "bond": True}, {"lattice": "4.8.8", "sides": "helix"}]
)
def test_a_saved_file_says_what_it_is_for(name, formula, flags):
    made = ooc.polynomial(2, all_heights=True, output=name, formula=formula, **flags)
    Path("lieb.toml").unlink()
    loaded = ooc.load_polynomials(name)
    assert tuple(loaded) == made.results
    assert loaded[0].lattice == flags["lattice"].removesuffix(".toml")
    assert "fresh-prime" in ooc.verify(name, recompute=True).results[-1].checks
    with pytest.raises(ooc.Refused, match="--lattice contradicts"):
        ooc.verify(name, lattice="square")


def test_counts_that_say_nothing_follow_the_flags():
    true = counts(load_model("triangular"), 3, 4)
    Path("f").write_text(str(list(true)))
    with pytest.raises(ooc.Refused, match="not the counts of a square lattice"):
        ooc.load_polynomial("f")
    assert ooc.load_polynomial("f", lattice="triangular") == ooc.Polynomial(
        3, 4, true, load_model("triangular")
    )


def test_a_csv_file_may_have_its_rows_and_columns_in_any_order():
    made = ooc.polynomial(2, lattice="lieb.toml", output="f.csv")
    heading, *rows = (",".join(line.split(",")[::-1]) for line in Path("f.csv").read_text().splitlines())
    Path("f.csv").write_text("\n".join([heading, *rows[::-1]]).replace("false", "FALSE"))
    assert ooc.load_polynomial("f.csv") == made.results[0]


def test_files_of_two_models_are_not_mixed():
    ooc.polynomial(2, lattice="triangular", output="a.csv")
    ooc.polynomial(3, lattice="king", output="b.csv")
    Path("both.csv").write_text(Path("a.csv").read_text() + Path("b.csv").read_text())
    with pytest.raises(ooc.Refused, match="several models"):
        ooc.verify("both.csv")
    with pytest.raises(ooc.Refused, match="another model"):
        ooc.threshold(from_=["a.csv", "b.csv"])


def test_json_says_what_it_is_for(capsys):
    flags = "--lattice hexagonal --bond --sides cylinder --event wrap"
    computing = ["polynomial 2 --output f.csv", "probability 2 -p 0.6", "threshold 2", "signatures 2"]
    reading = ["verify f.csv", "probability --from f.csv -p 0.6", "threshold --from f.csv"]
    for command in [f"{command} {flags}" for command in computing] + reading:
        assert main([*command.split(), "--json"]) == 0
        said = json.loads(capsys.readouterr().out)
        assert [said[key] for key in ("lattice", "bond", "sides", "event")] == [
            "honeycomb",
            True,
            "cylinder",
            "wrap",
        ]


def test_a_job_is_known_by_the_content_of_its_lattice():
    ooc.polynomial(2, lattice="lieb.toml", part="1/2")
    assert [job.lattice for job in ooc.status()] == ["lieb"]
    Path("lieb.toml").write_text(LEAPING)
    assert not ooc.polynomial(2, lattice="lieb.toml").run.resumed
    Path("moved.toml").write_text(LIEB)
    assert ooc.polynomial(2, lattice="moved.toml").run.resumed


def test_a_cylinder_job_that_is_killed_resumes_to_the_same_bits(start_ooc, wait_until):
    asked = {"height": 16, "all_heights": True, "sides": "cylinder", "shards": 3, "threads": 1}
    command = "probability 7 -p 0.59 --height 16 --all-heights --sides cylinder --shards 3 --threads 1"
    rng, row = random.Random(13), 0

    def rows_done():
        return max((job.row or 0 for job in ooc.status()), default=0)

    for _ in range(3):
        child, goal = start_ooc(f"{command} --checkpoint-every 0"), row + rng.uniform(0.5, 2.5)
        wait_until(
            lambda goal=goal: (
                max(map(sweep_position_or_zero, Path().glob("scratch/*/sweep-*")), default=0) > goal
            ),
            child,
        )
        time.sleep(rng.uniform(0, 0.01))
        child.kill()
        child.wait()
        row = rows_done()
    resumed = ooc.probability(7, "0.59", **asked)
    assert resumed.run.resumed
    assert resumed.results == ooc.probability(7, "0.59", **asked).results


def sweep_position_or_zero(folder):
    return sweep_position(folder) or 0


def test_a_piece_without_a_useful_bond_is_saved_as_a_formula():
    Path("dangling.toml").write_text(DANGLING)
    made = ooc.polynomial(
        1,
        height=2,
        all_heights=True,
        lattice="dangling.toml",
        bond=True,
        sides="helix",
        formula="sympy",
        output="f.py",
    )
    assert made.results[0].coefficients == (1,)
    assert tuple(ooc.load_polynomials("f.py")) == made.results
