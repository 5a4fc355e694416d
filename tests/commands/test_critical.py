import json
import math
import threading
import time
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

import ooc
from ooc.commands.critical import result
from ooc.commands.results import table_form
from ooc.methods.p_pol import finder
from ooc.store.ledger import Ledger
from ooc.sweep.engine import Engine

LATTICES = Path(__file__).parents[1] / "data" / "lattices"
SQUARE_P_C = Decimal("0.59274605079")


def critical(**options):
    return ooc.critical(threads=1, **options)


def test_from_a_lattice_to_p_c(run_ooc):
    ran = run_ooc("critical --lattice 4.8.8 --bond --up-to 4 --digits 18 --json --output table.json")
    document = json.loads(ran.stdout)
    p_c, error = Decimal(document["p_c"]), Decimal(document["error"])
    assert abs(p_c - Decimal("0.6768031243900113")) < 2 * error < 1e-5
    assert (document["constant"], document["exponents"][0], document["event"]) == (False, "4", None)
    assert [row["n"] for row in document["results"]] == [1, 2, 3, 4]
    assert all(row["p_pol"] in ran.stderr for row in document["results"])
    assert ooc.extrapolate("table.json").sizes == (1, 2, 3, 4)
    assert not ooc.status()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("how_far", [{"up_to": 4, "digits": 18}, {"error": "1e-4"}])
def test_every_form_of_the_table_gives_the_same_p_c_again(how_far):
    Path("mine.toml").write_text(
        "sites = 1\nedges = [[[0, 0, 0], [0, 1, 0]], [[0, 0, 0], [0, 1, 1]]]\n"  # a sheared square lattice
    )
    found = critical(lattice="mine.toml", **how_far)
    for name in ("table.txt", "table.csv", "table.json"):
        Path(name).write_text("".join(result.render(found, table_form(Path(name)))))
        again = ooc.extrapolate(name)
        assert (again.estimator, again.p_c, again.error) == ("p_pol", found.p_c, found.error)
    assert ooc.extrapolate(found).p_c == found.p_c


@pytest.mark.parametrize(
    ("options", "p_c", "count"),
    [
        ({"lattice": "triangular", "within": "1h"}, 0.5, 5),
        ({"lattice": "triangular", "bond": True, "up_to": 3}, 2 * math.sin(math.pi / 18), 3),
    ],
)
def test_an_exactly_solved_lattice_is_recognised(options, p_c, count):
    found = critical(digits=12, **options)
    assert found.constant and len(found.results) == count
    assert abs(float(found.p_c) - p_c) <= found.error <= 1e-12


@pytest.fixture
def before_each_cylinder(monkeypatch):
    """Call a function before each search for a root by seamless sweeps, and list the cylinders found."""

    def install(action=lambda across: None, genuine=finder.find_root):
        found = []

        def find_root(sweep, *more):
            action(sweep.cylinder.across)
            root = genuine(sweep, *more)
            found.append(sweep.cylinder.across)
            return root

        monkeypatch.setattr(finder, "find_root", find_root)
        return found

    return install


@pytest.mark.parametrize(("name", "sites_across"), [("square-1x12", 1), ("square-8x8", 8)])
def test_a_supercell_costs_nothing_and_keeps_its_own_widths(published_p_pol, name, sites_across):
    found = critical(lattice=LATTICES / f"{name}.toml", error="2e-7")
    assert found.cylinder_model.cell.sites == 1
    assert abs(found.p_c - SQUARE_P_C) < 2 * found.error <= Decimal("4e-7")
    assert found.results
    for row in found.results:
        value, _ = published_p_pol["square", "site", "cylinder"][sites_across * row.n]
        assert abs(Fraction(row.p_pol) - value) <= row.error


def test_a_high_cell_takes_its_widths_in_little_memory(published_p_pol, run_ooc):
    ran = run_ooc(f"critical --lattice {LATTICES}/square-1x12.toml --up-to 6 --memory 150M --json")
    last = json.loads(ran.stdout)["results"][-1]
    value, _ = published_p_pol["square", "site", "cylinder"][6]
    assert abs(Fraction(last["p_pol"]) - value) <= Fraction(last["error"]) <= Fraction(1, 10**22)


@pytest.mark.parametrize("engine", [{}, {"shards": 1}])
def test_a_small_slope_does_not_stop_the_search(engine):
    up_to = 4 if engine else 5
    found = critical(lattice=LATTICES / "skew-square.toml", up_to=up_to, **engine)
    assert [row.n for row in found.results] == list(range(1, up_to + 1))
    assert all(row.error <= Decimal("1e-22") for row in found.results)


def test_one_width_that_fails_does_not_cost_the_others(before_each_cylinder, caplog):
    def fail(across):
        if across == (3, 0):
            raise ooc.Failed("no luck")

    before_each_cylinder(fail)
    found = critical(up_to=7)
    assert [row.n for row in found.results] == [1, 2, 4, 5, 6, 7]
    assert "width 3 is left out: no luck" in caplog.text
    assert abs(found.p_c - SQUARE_P_C) < 2 * found.error


@pytest.mark.parametrize("ending", ["csv", "json", "txt"])
def test_one_more_width_costs_only_that_width(before_each_cylinder, ending):
    critical(lattice="kagome", bond=True, up_to=3, output=f"table.{ending}")
    swept = before_each_cylinder()
    longer = critical(from_=f"table.{ending}", up_to=4, output=f"table.{ending}")
    assert swept == [(4, 0)]
    direct = critical(lattice="kagome", bond=True, up_to=4)
    assert (longer.results, longer.p_c, longer.bond) == (direct.results, direct.p_c, True)
    with pytest.raises(ooc.Refused, match="--lattice contradicts"):
        critical(from_=f"table.{ending}", lattice="square")


def test_a_smaller_error_goes_on_from_all_cylinders_of_a_table(before_each_cylinder):
    rough = critical(lattice="4.8.8", error="1e-4", output="table.csv")
    swept = before_each_cylinder()
    finer = critical(from_="table.csv", error=rough.error / 10)
    assert swept and not set(swept) & {cylinder.across for cylinder in rough.cylinders}
    assert finer.error <= rough.error / 10 and abs(finer.p_c - rough.p_c) < 2 * rough.error


def test_a_stopped_job_shows_its_values_and_repeats_no_cylinder(before_each_cylinder, run_ooc, caplog):
    expected = critical(error="1e-5")
    stop = threading.Event()
    swept = before_each_cylinder(lambda _: len(swept) == 6 and stop.set())
    with pytest.raises(ooc.Stopped):
        critical(error="1e-5", stop=stop)
    first = f"{expected.cylinders[2].p_pol:f}"
    assert first in caplog.text and first in run_ooc("status").stdout
    found = critical(error="1e-5")
    assert (found.cylinders, found.p_c, found.run.resumed) == (expected.cylinders, expected.p_c, True)
    assert len(swept) == len(set(swept)) and not ooc.status()


def test_memory_that_ends_a_job_is_named_and_kept_to(run_ooc):
    lattice = "--lattice 4.6.12:supercell=1,1:neighbours=1,2 --bond"
    ran = run_ooc(f"critical {lattice} --error 1e-20 --memory 110M --threads 1 --json")
    assert "an error of 1e-20 would take a larger --memory" in ran.stderr and "--within" not in ran.stderr
    assert json.loads(ran.stdout)["run"]["peak_memory_bytes"] <= 110 << 20


def test_few_digits_do_not_make_a_lattice_exactly_solved():
    found = critical(lattice="kagome", bond=True, up_to=3, digits=1)
    assert not found.constant
    assert abs(found.p_c - Decimal("0.524405")) < found.error
    assert "more --digits" in "".join(result.render(found, "text"))


def test_no_sweep_by_plans_is_repeated_however_often_it_is_stopped(monkeypatch, run_ooc):
    options = {"up_to": 4, "digits": 3, "shards": 1}
    expected, stop, swept = critical(**options), threading.Event(), []

    def sweep_and_stop(engine, p, *more, genuine=Engine.kept_probabilities):
        totals = genuine(engine, p, *more)
        swept.append((engine.shape, p))
        stop.set()
        return totals

    monkeypatch.setattr(Engine, "kept_probabilities", sweep_and_stop)
    while not any(shape.width == 4 for shape, _ in swept):
        stop.clear()
        with pytest.raises(ooc.Stopped):
            critical(**options, stop=stop)
    status = run_ooc("status").stdout
    assert status.startswith(f"critical --sides cylinder: stopped\n  {len(swept)} sweeps finished")
    assert [job.event for job in ooc.status()] == [None]

    entries = Ledger.entries  # which promises no order between runs
    monkeypatch.setattr(Ledger, "entries", lambda ledger: reversed(list(entries(ledger))))
    found = critical(**options)
    assert (found.results, found.p_c, found.run.resumed) == (expected.results, expected.p_c, True)
    assert len(set(swept)) == len(swept)


def test_running_out_of_time_inside_a_cylinder_is_a_normal_end(monkeypatch, before_each_cylinder):
    late, clock = threading.Event(), time.monotonic
    swept = before_each_cylinder(lambda _: len(swept) == 12 and late.set())
    monkeypatch.setattr(time, "monotonic", lambda: clock() + 7200 * late.is_set())
    found = critical(within="1h")
    assert len(found.cylinders) == 12
    assert abs(found.p_c - SQUARE_P_C) < 2 * found.error


def test_too_few_widths_give_no_p_c_but_their_values_are_written(before_each_cylinder):
    block = LATTICES / "block-5x5.toml"
    with pytest.raises(ooc.Failed, match=r"there is no p_c yet.*a larger --up-to"):
        critical(lattice=block, up_to=2, output="table.json")
    document = json.loads(Path("table.json").read_text())
    assert document["p_c"] is None and [row["n"] for row in document["results"]] == [1, 2]


def test_a_dry_run_creates_nothing(run_ooc):
    assert critical(up_to=4, dry_run=True).fits
    assert json.loads(run_ooc("critical --up-to 4 --dry-run --json").stdout)["event"] is None
    assert critical(within="0.1s", dry_run=True).fits
    assert not list(Path.cwd().iterdir())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"up_to": 5, "within": "1m"}, "not both"),
        ({"error": "small"}, "--error must be"),
        ({"error": 0}, "--error must be"),
        ({"up_to": 1}, "too few widths"),
        ({"up_to": 31}, "--up-to"),
        ({"within": 0}, "above 0"),
        ({"sides": "free"}, "needs --sides cylinder"),
        ({"part": "1/2"}, "--part does not go"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(ooc.Refused, match=message):
        critical(**options)
