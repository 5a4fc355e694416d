import json
import math
import threading
import time
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

import ooc
from ooc.commands.critical import result
from ooc.methods.p_pol import widths
from ooc.store.ledger import Ledger
from ooc.sweep.engine import Engine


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
def test_every_form_of_the_table_is_read_back():
    Path("mine.toml").write_text(
        "sites = 1\nedges = [[[0, 0, 0], [0, 1, 0]], [[0, 0, 0], [0, 1, 1]]]\n"  # a sheared square lattice
    )
    found = critical(lattice="mine.toml", up_to=4, digits=18)
    direct = ooc.extrapolate({row.n: row.p_pol for row in found.results}, estimator="p_pol")
    for name in ("table.txt", "table.csv", "table.json"):
        Path(name).write_text("".join(result.render(found, result.form_of(Path(name)))))
        again = ooc.extrapolate(name)
        assert (again.estimator, again.sizes, again.p_c) == ("p_pol", (1, 2, 3, 4), direct.p_c)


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


def test_a_tall_cell_is_turned_and_a_resume_keeps_the_two_cylinders_apart(monkeypatch, published_p_pol):
    Path("tall.toml").write_text(  # two rows of the square lattice
        "sites = 2\nedges = [[[0, 0, 0], [0, 1, 0]], [[1, 0, 0], [1, 1, 0]],"
        " [[0, 0, 0], [1, 0, 0]], [[1, 0, 0], [0, 0, 1]]]\n"
    )
    monkeypatch.setattr(widths, "MAX_WIDTH", 4)
    options, stop = {"lattice": "tall.toml", "within": "1h", "digits": 12}, threading.Event()

    def sweep(engine, *more, genuine=Engine.kept_probabilities):
        if engine.shape.width == 4:
            stop.set()
        return genuine(engine, *more)

    monkeypatch.setattr(Engine, "kept_probabilities", sweep)
    with pytest.raises(ooc.Stopped):
        critical(stop=stop, **options)
    found, square = critical(output="table.csv", **options), published_p_pol["square", "site", "cylinder"]
    assert found.run.resumed and found.turned_across == (0, 1)
    for rows, sites_across in (found.results, 1), (found.turned_results, 2):
        assert len(rows) == 4
        assert all(abs(Fraction(row.p_pol) - square[sites_across * row.n][0]) < 1e-12 for row in rows)
    assert abs(found.p_c - Decimal("0.59274605")) < 2 * found.error < 5e-4
    with pytest.warns(ooc.AccuracyWarning):
        assert ooc.extrapolate("table.csv").sizes == (1, 2, 3, 4)
    assert critical(lattice="tall.toml", up_to=4, digits=12).turned_results == ()


def test_few_digits_do_not_make_a_lattice_exactly_solved():
    found = critical(lattice="kagome", bond=True, up_to=3, digits=1)
    assert not found.constant
    assert abs(found.p_c - Decimal("0.524405")) < found.error
    assert "more --digits" in "".join(result.render(found, "text"))


def test_no_sweep_is_repeated_however_often_it_is_stopped(monkeypatch, run_ooc):
    expected, stop, swept = critical(up_to=4, digits=3), threading.Event(), []

    def sweep_and_stop(engine, p, *more, genuine=Engine.kept_probabilities):
        totals = genuine(engine, p, *more)
        swept.append((engine.shape, p))
        stop.set()
        return totals

    monkeypatch.setattr(Engine, "kept_probabilities", sweep_and_stop)
    with pytest.raises(ooc.Failed, match="3 sizes are too few"):
        for _ in range(100):
            stop.clear()
            with suppress(ooc.Stopped):
                critical(up_to=3, digits=3, stop=stop)
    status = run_ooc("status").stdout
    assert status.startswith(f"critical --sides cylinder: stopped\n  {len(swept)} sweeps finished")
    assert [job.event for job in ooc.status()] == [None]

    entries = Ledger.entries  # which promises no order between runs
    monkeypatch.setattr(Ledger, "entries", lambda ledger: reversed(list(entries(ledger))))
    found = critical(up_to=4, digits=3)
    assert (found.results, found.p_c, found.run.resumed) == (expected.results, expected.p_c, True)
    assert len(set(swept)) == len(swept)


def test_running_out_of_time_inside_a_width_is_a_normal_end(monkeypatch):
    late, clock = threading.Event(), time.monotonic

    def sweep(engine, *more, genuine=Engine.kept_probabilities):
        if engine.shape.width == 5:
            late.set()
            time.sleep(0.3)
        return genuine(engine, *more)

    monkeypatch.setattr(Engine, "kept_probabilities", sweep)
    monkeypatch.setattr(time, "monotonic", lambda: clock() + 7200 * late.is_set())
    found = critical(within="1h", digits=4)
    assert [row.n for row in found.results] == [1, 2, 3, 4]
    assert abs(found.p_c - Decimal("0.592746")) < 2 * found.error


def test_too_few_widths_end_in_a_message_and_no_digits():
    with pytest.raises(ooc.Failed, match="there is no p_c yet"):
        critical(up_to=3, digits=2, output="table.csv")
    assert not Path("table.csv").exists()


def test_a_dry_run_creates_nothing(run_ooc):
    assert critical(up_to=4, dry_run=True).fits
    assert json.loads(run_ooc("critical --up-to 4 --dry-run --json").stdout)["event"] is None
    assert critical(within="0.1s", dry_run=True).fits
    assert not list(Path.cwd().iterdir())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"up_to": 5, "within": "1m"}, "not both"),
        ({"up_to": 2}, "too few widths"),
        ({"up_to": 31}, "--up-to"),
        ({"within": 0}, "above 0"),
        ({"sides": "free"}, "needs --sides cylinder"),
        ({"part": "1/2"}, "--part does not go"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(ooc.Refused, match=message):
        critical(**options)
