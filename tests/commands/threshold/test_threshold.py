"""Thresholds against the paper's table, and against exact polynomials."""

import csv
import json
import threading
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

import ooc
from ooc.formats.tables.reader import read_table
from ooc.methods.roots import search
from ooc.sweep.engine import Engine

with (Path(__file__).parents[2] / "data" / "estimators.csv").open() as file:
    PAPER = {int(row["n"]): row for row in csv.DictReader(file)}


@pytest.fixture
def swept(monkeypatch):
    """(width, arithmetic, p) of every sweep."""
    genuine, seen = Engine.probability, []

    def probability(engine, p, *more):
        values = genuine(engine, p, *more)
        seen.append((engine.shape.width, engine.shape.arithmetic.name, p))
        return values

    monkeypatch.setattr(Engine, "probability", probability)
    return seen


def test_all_30_decimals_of_the_paper():
    results = ooc.threshold("1-9", digits=32).results
    assert [row.n for row in results] == list(range(1, 10))
    for row in results:
        assert str(row.p_med)[:32] == PAPER[row.n]["p_med"]
        assert str(row.p_cell or "")[:32] == PAPER[row.n]["p_cell"]
        assert row.error_bound <= Decimal("1e-32")
    assert results[0].p_star is None


@pytest.mark.parametrize(
    ("digits", "arithmetic"), [(1, "double"), (9, "double"), (None, "double-double"), (41, "triple-double")]
)
def test_the_bound_holds_against_exact_roots(digits, arithmetic, brute_force):
    def spanning(n, p):
        return sum(a * p**k * (1 - p) ** (n * n - k) for k, a in enumerate(brute_force(n, n)))

    def root(f):
        low, high = Fraction(1, 2), Fraction(3, 4)
        for _ in range(170):
            middle = (low + high) / 2
            low, high = (middle, high) if f(middle) < 0 else (low, middle)
        return low

    found = ooc.threshold(range(2, 5), digits=digits)
    assert found.run.arithmetic == arithmetic
    for row in found.results:
        med = root(lambda p, n=row.n: spanning(n, p) - Fraction(1, 2))
        cell = root(lambda p, n=row.n: spanning(n, p) - spanning(n - 1, p))
        for value, exact in ((row.p_med, med), (row.p_cell, cell), (row.p_star, (4 * med + 3 * cell) / 7)):
            assert abs(Fraction(value) - exact) <= row.error_bound <= Fraction(1, 10 ** (digits or 27))
            assert value.as_tuple().exponent == -(digits or 30)


@pytest.mark.parametrize(
    ("miss", "digits", "rounds"), [("2e-13", 32, 3), ("2e-18", 32, 3), ("2e-18", None, 2), ("0", None, 2)]
)
def test_guesses_as_good_as_at_large_sizes_take_few_sweeps(miss, digits, rounds, swept, monkeypatch):
    monkeypatch.setattr(search, "predict", lambda name, n, _: Fraction(PAPER[n][name]) + Fraction(miss))
    assert str(ooc.threshold(7, digits=digits).p_cell)[:27] == PAPER[7]["p_cell"][:27]
    assert Counter(width for width, *_ in swept) == {7: 2 * rounds, 6: rounds}
    assert sum(name == "triple-double" for _, name, _ in swept) == (3 if digits else 0)


def test_a_poor_guess_costs_only_sweeps(monkeypatch):
    monkeypatch.setattr(search, "predict", lambda *_: Fraction(58, 100))
    found = ooc.threshold(8, digits=32)
    assert (str(found.p_med)[:32], str(found.p_cell)[:32]) == (PAPER[8]["p_med"], PAPER[8]["p_cell"])


def test_sweeps_that_show_no_root_give_no_result(monkeypatch):
    monkeypatch.setattr(Engine, "probability", lambda *_: [Decimal("0.25")])
    with pytest.raises(ooc.Failed, match=r"did not enclose p_med\(3\)"):
        ooc.threshold(3)


def test_a_resumed_job_repeats_no_sweep(swept, monkeypatch):
    unbroken = ooc.threshold("4-5", digits=32).results
    whole, counting, stop = list(swept), Engine.probability, threading.Event()
    swept.clear()

    def stop_after_every_seventh(*arguments):
        values = counting(*arguments)
        if len(swept) % 7 == 0:
            stop.set()
        return values

    monkeypatch.setattr(Engine, "probability", stop_after_every_seventh)
    for _ in range(len(whole) // 7 - 1):
        with pytest.raises(ooc.Stopped):
            ooc.threshold("4-5", digits=32, stop=stop)
        stop.clear()
    assert ooc.status()[0].sweeps_done == len(swept) > 7
    resumed = ooc.threshold("4-5", digits=32)
    assert resumed.run.resumed and resumed.results == unbroken
    assert sorted(swept) == sorted(whole) and not ooc.status()


def test_a_stopped_job_and_its_status_show_the_finished_values(monkeypatch, caplog, run_ooc):
    genuine = Engine.probability

    def stop_at_width_four(engine, *more):
        if engine.shape.width == 4:
            raise ooc.Stopped("now")
        return genuine(engine, *more)

    with monkeypatch.context() as patch:
        patch.setattr(Engine, "probability", stop_at_width_four)
        with pytest.raises(ooc.Stopped):
            ooc.threshold("2-5", digits=20)
    [job] = ooc.status()
    heading, *rows = map(str.split, job.finished_values)
    assert heading[:3] == ["n", "p_med", "p_cell"]
    paper = [[str(n), PAPER[n]["p_med"][:22], PAPER[n]["p_cell"][:22]] for n in (2, 3)]
    assert [row[:3] for row in rows] == paper
    status = run_ooc("status").stdout
    assert all(line in caplog.text and line in status for line in job.finished_values)

    (job.folder / "values").write_text("damaged")
    assert ooc.status()[0].finished_values == ()
    assert ooc.threshold("2-5", digits=20).run.resumed
    assert not job.folder.exists()


@pytest.mark.parametrize("ending", ["txt", "csv", "json"])
def test_the_analysis_reads_every_format(ending):
    results = ooc.threshold("1-4", output=f"table.{ending}").results
    table = read_table(Path(f"table.{ending}"), "p_pol").estimators
    for name in ("p_med", "p_cell"):
        written = {row.n: getattr(row, name) for row in results if getattr(row, name)}
        assert {n: entry.value for n, entry in table[name].items()} == written
    assert ooc.extrapolate(f"table.{ending}").sizes == (1, 2, 3, 4)


def test_the_command(run_ooc):
    document = json.loads(run_ooc("threshold 1,3 --json --output t.csv").stdout)
    first, third = document["results"]
    assert (first["n"], first["p_cell"], first["p_star"]) == (1, None, None)
    header, _, row = Path("t.csv").read_text().splitlines()
    assert header == "n,p_med,p_cell,p_star,error_bound" == ",".join(third)
    assert row == ",".join(map(str, third.values()))


def test_a_dry_run_counts_three_sweeps_for_each_root_and_size():
    forecast = ooc.threshold(24, memory="1G", digits=32, dry_run=True)
    assert forecast.sweeps == 9 and forecast.peak_disk_bytes > 10**10


@pytest.mark.parametrize(
    ("n", "options", "cause"),
    [
        (0, {}, "size"),
        ("2-31", {}, "size"),
        ("9-3", {}, "rising range"),
        ("", {}, "range"),
        ([], {}, "at least one"),
        (range(10**12), {}, "at most"),
        (2.5, {}, "size"),
        (5, {"digits": 0}, "--digits"),
        (24, {"digits": 42}, "at most 41 digits"),
        (5, {"part": "1/2"}, "--part"),
        (20, {"memory": "10M"}, "needs --memory"),
    ],
)
def test_bad_input_is_refused(n, options, cause):
    with pytest.raises(ooc.Refused, match=cause):
        ooc.threshold(n, **options)
