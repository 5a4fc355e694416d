"""Polynomials from fewer sweeps than prove them."""

import threading
from functools import cache
from pathlib import Path

import pytest
from flint import fmpz, nmod_poly

import ooc
from ooc import reference
from ooc.jobs.executor import LocalExecutor
from ooc.methods.counts import guessing
from ooc.polynomials.primes import RANDOM_PRIMES, prime, primes_for, random_spares_needed
from ooc.sweep.engine import Engine

TALL = {"width": 4, "height": 45}
UNWATCHED_RESIDUES = Engine.residues


@cache
def counts(height=45):
    return tuple(reference.coefficients(4, height))


def spares_in(swept):
    return [(q, w) for q, w in swept if q in RANDOM_PRIMES]


def expected(**lattice):
    """A dry run times the kernel with sweeps of its own. They must not pass for those of the job."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Engine, "residues", UNWATCHED_RESIDUES)
        return ooc.polynomial(**lattice, dry_run=True).sweeps


@pytest.fixture
def stored_square(monkeypatch):
    """Answer the sweeps of a square from its file in results/, and list them."""

    def install(n):
        known, swept = ooc.load_polynomial(Path(__file__).parents[3] / "results" / f"square-{n}.csv"), []

        def residues(engine, q, points, *more):
            swept.extend((q, w) for w in points)
            g = nmod_poly(list(known.coefficients[::-1]), q)
            return [[int(g(w))] for w in points]

        monkeypatch.setattr(Engine, "residues", residues)
        return known.coefficients, swept

    return install


@pytest.mark.parametrize(("n", "most"), [(14, 360), (18, 900)])
def test_a_square_takes_about_the_sweeps_that_are_forecast(stored_square, n, most):
    truth, swept = stored_square(n)
    result = ooc.polynomial(n)
    assert result.coefficients == truth
    assert result.run.checks[-2:] == ("spare-sweep", "random-spares")
    assert len(set(swept)) == len(swept) <= most
    assert 0.9 * len(swept) < expected(width=n) <= most


def test_a_proof_takes_the_released_count_and_no_random_spare(stored_square):
    truth, swept = stored_square(14)
    result = ooc.polynomial(14, prove=True)
    assert result.coefficients == truth and "random-spares" not in result.run.checks
    assert len(swept) == expected(width=14, prove=True) == 561


def test_every_height_is_right():
    found = ooc.polynomial(**TALL, all_heights=True).results
    assert found == ooc.polynomial(**TALL, all_heights=True, prove=True).results
    assert all(found[m - 1].coefficients == counts(m) for m in (1, 20, 33, 45))


@pytest.mark.parametrize(
    ("width", "height", "model"),
    [
        (3, 30, {"bond": True}),
        (3, 50, {"lattice": "triangular", "sides": "cylinder", "event": "wrap"}),
        (2, 25, {"lattice": "kagome"}),
    ],
    ids=str,
)
def test_any_lattice_is_guessed(width, height, model, tamper):
    swept, lattice = tamper(), {"width": width, "height": height, **model}
    result = ooc.polynomial(**lattice)
    assert list(result.coefficients) == reference.coefficients(**lattice)
    assert "random-spares" in result.run.checks
    assert 0.8 * len(swept) < expected(**lattice) < 1.25 * len(swept)


def test_the_spares_are_drawn_anew_for_each_job(tamper):
    swept = tamper()
    ooc.polynomial(**TALL), ooc.polynomial(**TALL)
    primes, points = zip(*spares_in(swept), strict=True)
    assert len(set(primes)) == len(primes) == 6 and len(set(points)) > 3
    assert all(fmpz(q).is_prime() for q in primes)
    assert RANDOM_PRIMES[-1] < prime(primes_for(20_000) + 2)
    assert [random_spares_needed(sites, 2) for sites in (361, 20_000)] == [3, 5]


@pytest.mark.parametrize(("n", "margin", "sign"), [(14, 0, "spare sweep"), (11, 2, "contradict")])
@pytest.mark.parametrize("then", [(), (72,)], ids=["proof", "wider"])
def test_a_margin_too_small_only_costs_sweeps(n, margin, sign, then, stored_square, monkeypatch, caplog):
    monkeypatch.setattr(guessing, "MARGINS", (margin, *then))
    truth, swept = stored_square(n)
    result = ooc.polynomial(n)
    assert result.coefficients == truth
    assert sign in caplog.text and "going on with more sweeps" in caplog.text
    assert then or "random-spares" not in result.run.checks
    assert len(set(swept)) == len(swept)


def test_the_spares_alone_stop_a_wrong_guess(stored_square, monkeypatch):
    monkeypatch.setattr(guessing, "MARGINS", (0,))
    monkeypatch.setattr("ooc.methods.counts.assembly.check_identities", lambda *_: [])
    truth, _ = stored_square(14)
    assert ooc.polynomial(14).coefficients == truth


@pytest.mark.parametrize("wrong", [[(0, 0)], [(0, 180)], [(1, 7)], [(0, 5), (1, 1), (1, 9)]], ids=str)
def test_a_wrong_residue_is_redone_before_anything_is_built_on_it(wrong, tamper):
    wrong, sound = {(prime(index), w) for index, w in wrong}, tamper()
    ooc.polynomial(**TALL)
    swept = tamper(lambda q, w, before: (q, w) in wrong and not before)
    assert ooc.polynomial(**TALL).coefficients == counts()
    assert all(swept.count(sweep) == 1 + (sweep in wrong) for sweep in swept)
    assert len(swept) <= len(sound) + 3 * len(wrong)


def test_a_wrong_spare_is_redone(tamper):
    swept = tamper(lambda q, w, before: q in RANDOM_PRIMES and not spares_in(swept))
    assert ooc.polynomial(**TALL).coefficients == counts()
    first, *others = spares_in(swept)
    assert others.count(first) == 1 and len(others) == 3


@pytest.mark.parametrize("index", [0, 1])
def test_a_prime_that_is_wrong_throughout_is_redone(index, tamper):
    tamper(lambda q, w, before: pow(3, w * w, q) * (q == prime(index) and w >= 0 and not before))
    assert ooc.polynomial(**TALL).coefficients == counts()


def test_spares_that_never_agree_fail_the_job(tamper):
    tamper(lambda q, w, _: q in RANDOM_PRIMES)
    with pytest.raises(ooc.Failed, match="faulty"):
        ooc.polynomial(**TALL)


@pytest.mark.parametrize("time_limit", [None, "1h"], ids=["no folder yet", "in its folder"])
def test_a_resumed_job_keeps_its_spares(time_limit, tamper):
    def stop_at_the_second_spare(q, w, _):
        if q in RANDOM_PRIMES and spares_in(first):
            unfinished.append((q, w))
            raise ooc.Stopped("now")
        return 0

    first, unfinished = tamper(stop_at_the_second_spare), []
    with pytest.raises(ooc.Stopped):
        ooc.polynomial(**TALL, time_limit=time_limit)
    second = tamper()
    assert ooc.polynomial(**TALL).coefficients == counts()
    assert second == spares_in(second) and len(second) == 2 and not set(first) & set(second)
    assert time_limit is None or second[:1] == unfinished
    assert not list(Path("scratch").iterdir())


@pytest.mark.parametrize("before", [False, True])
@pytest.mark.parametrize("after", [False, True])
def test_parts_are_joined_with_or_without_a_proof(before, after, tamper):
    swept = tamper()
    for part in "1/3", "2/3", "3/3":
        ooc.polynomial(**TALL, part=part, prove=before)
    in_parts = len(swept)
    assert in_parts == expected(**TALL, prove=before) - (0 if before else 3)  # the join does the spares
    result = ooc.polynomial(**TALL, prove=after)
    assert result.coefficients == counts() and len(set(swept)) == len(swept)
    assert ("random-spares" in result.run.checks) == (not before and not after)
    assert len(swept) == in_parts if before else after or len(swept) < 1.1 * in_parts


def test_a_sweep_falls_to_the_same_part_with_or_without_a_proof(tamper):
    proof = tamper()
    ooc.polynomial(**TALL, part="2/7", prove=True)
    swept = tamper()
    ooc.polynomial(**TALL, part="2/7", scratch="other")
    assert len(set(swept) - set(proof)) <= 1 < len(swept)  # but for the first prime's check point


def test_idle_workers_go_on_to_the_next_prime(stored_square, monkeypatch):
    truth, swept = stored_square(14)
    submit, next_prime = LocalExecutor.submit, threading.Event()

    def hold_the_first_primes_last_task(executor, task):
        if task.prime == prime(1):
            next_prime.set()
        elif task.prime == prime(0) and 196 in task.points:
            executor._thread.submit(lambda: in_time.append(next_prime.wait(20)))
        return submit(executor, task)

    in_time = []
    monkeypatch.setattr(LocalExecutor, "slots", 4)
    monkeypatch.setattr(LocalExecutor, "submit", hold_the_first_primes_last_task)
    assert ooc.polynomial(14).coefficients == truth
    assert in_time == [True] and len(set(swept)) == len(swept) < 400


def test_the_progress_ends_at_the_sweeps_that_were_needed(tamper, monkeypatch):
    monkeypatch.setattr("ooc.jobs.job.TICK", 1e-9)
    swept, reports = tamper(), []
    ooc.polynomial(**TALL, progress=reports.append)
    assert reports[0].sweeps == expected(**TALL)
    assert reports[-1].sweeps == len(swept) and reports[-1].fraction > 0.99


def test_the_progress_of_a_join_keeps_the_sweeps_that_were_not_needed(stored_square, monkeypatch):
    _, swept = stored_square(12)
    ooc.polynomial(12, scratch="other")
    needed = len(swept)
    _, swept = stored_square(12)
    ooc.polynomial(12, part="1/1")
    monkeypatch.setattr("ooc.jobs.job.TICK", 1e-9)
    reports = []
    ooc.polynomial(12, progress=reports.append)
    done = [report.sweeps_done for report in reports]
    assert done == sorted(done)
    assert reports[-1].sweeps == len(swept) > needed


def test_one_job_guesses_its_large_sizes_and_proves_its_small_ones():
    files = [Path(__file__).parents[3] / "results" / f"square-{n}.csv" for n in (9, 10, 11)]
    found = ooc.threshold("9-11", estimator="p_mean")
    assert found.results == ooc.threshold(from_=files, estimator="p_mean").results
    assert "random-spares" in found.run.checks
