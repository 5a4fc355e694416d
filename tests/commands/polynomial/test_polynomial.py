import shutil
from math import comb, prod
from pathlib import Path

import pytest
from hypothesis import given, strategies as st

import ooc
from ooc import reference
from ooc.machine import resident_memory
from ooc.polynomials.primes import prime, proof_sweeps

TALL = {"width": 4, "height": 45, "prove": True}  # three primes and the spare


@pytest.fixture(scope="module")
def truth():
    return tuple(reference.coefficients(4, 45))


@pytest.mark.parametrize(
    ("width", "height"), [(1, 1), (1, 9), (9, 1), (2, 7), (3, 5), (4, 4), (5, 3), (7, 2)]
)
def test_against_brute_force(width, height, brute_force):
    found = ooc.polynomial(width, height=height, all_heights=True).results
    assert [one.coefficients for one in found] == [brute_force(width, m) for m in range(1, height + 1)]


@pytest.mark.parametrize("width", range(5, 10))
def test_against_the_reference(width):
    assert list(ooc.polynomial(width, height=8).coefficients) == reference.coefficients(width, 8)


def test_against_published_counts(published_coefficients):
    for (width, height), coefficients in published_coefficients.items():
        assert ooc.polynomial(width, height=height).coefficients == coefficients


def test_against_published_totals(published_totals):
    tallest = dict(sorted(published_totals))
    found = {
        (width, one.height): sum(one.coefficients)
        for width, height in tallest.items()
        for one in ooc.polynomial(width, height=height, all_heights=True).results
    }
    assert {lattice: found[lattice] for lattice in published_totals} == published_totals


@given(st.integers(1, 30), st.integers(1, 30))
def test_the_primes_cover_every_coefficient_and_every_lower_height(width, height):
    sites, series = width * height, proof_sweeps(width, height)
    for k in range(sites + 1):
        modulus = prod(one.prime for one in series if one.settled <= k <= sites - one.settled)
        assert modulus > min(comb(sites, k), (2**width - 1) ** height)
    taller = proof_sweeps(width, height + 1)
    assert all(set(one.points) <= set(taller[i].points) for i, one in enumerate(series))


def test_parity_comes_first_and_the_spare_has_a_prime_of_its_own(tamper, truth):
    swept = tamper()
    result = ooc.polynomial(**TALL)
    assert result.coefficients == truth and "spare-sweep" in result.run.checks
    assert swept[0] == (prime(0), -1)
    assert [q for q, _ in swept].count(swept[-1][0]) == 1
    assert len(set(swept)) == len(swept) == ooc.polynomial(**TALL, dry_run=True).sweeps < 3 * 181


def test_a_machine_that_fails_parity_is_caught_at_once(tamper):
    swept = tamper(lambda *_: 1)
    with pytest.raises(ooc.Failed, match="parity"):
        ooc.polynomial(**TALL)
    assert swept == [(prime(0), -1)] * 2


@pytest.mark.parametrize("all_heights", [False, True])
@pytest.mark.parametrize(
    "wrong",
    [
        *([one] for one in [(0, -1), (0, 0), (0, 179), (1, 7), (2, 1), (3, None)]),
        [(0, 5), (2, 9), (3, None)],
        [(1, z) for z in range(20, 25)],
    ],
    ids=str,
)
def test_wrong_residues_are_found_and_only_they_are_redone(wrong, all_heights, tamper, truth, caplog):
    def is_wrong(q, z):
        return any(q == prime(index) and point in (z, None) for index, point in wrong)

    swept = tamper(lambda q, z, before: 12345 * (z + 2) * (is_wrong(q, z) and not before))
    assert ooc.polynomial(**TALL, all_heights=all_heights).results[-1].coefficients == truth
    assert "redoing" in caplog.text
    assert all(swept.count(sweep) == 1 + is_wrong(*sweep) for sweep in swept)
    assert len(swept) <= ooc.polynomial(**TALL, dry_run=True).sweeps + 30


def test_a_prime_that_is_wrong_throughout_is_redone(tamper, truth):
    tamper(lambda q, z, before: pow(3, z * z, q) * (q == prime(1) and not before))
    assert ooc.polynomial(**TALL).coefficients == truth


@pytest.mark.parametrize("index", [1, 3])
def test_a_residue_that_stays_wrong_fails_the_job(tamper, index):
    tamper(lambda q, z, _: q == prime(index) and (z == 7 or index == 3))
    with pytest.raises(ooc.Failed, match="faulty"):
        ooc.polynomial(**TALL, output="f.json")
    assert not Path("f.json").exists() and ooc.status()[0].sweeps_done > 400


def test_a_correction_wins_after_folders_are_copied_together(tamper, truth):
    def interrupt_the_search(q, z, before):
        if (q, z) == (prime(1), proof_sweeps(4, 45)[1].points.stop):
            raise ooc.Stopped("as the search reaches the next prime")
        return (q, z) == (prime(0), 7) and not before

    tamper(interrupt_the_search)
    ooc.polynomial(**TALL, part="1/1", scratch="wrong")
    shutil.copytree("wrong", "mended")
    with pytest.raises(ooc.Stopped):
        ooc.polynomial(**TALL, scratch="mended")
    for path in Path("mended").glob("*/ledger-*"):  # so that the correction is read first, then last
        for name in "0", "z":
            shutil.copy(path, Path("wrong", path.parent.name, path.name.replace("ledger-", f"ledger-{name}")))
    swept = tamper()
    assert ooc.polynomial(**TALL, scratch="wrong").coefficients == truth
    assert swept == []


def test_the_plain_call_does_only_what_the_parts_left(tamper, truth):
    swept = tamper()
    for part in "1/3", "3/3":
        assert ooc.polynomial(**TALL, part=part, threads=1).results == ()
    budget = resident_memory() + (100 << 20)  # it includes what earlier tests left in this process
    assert ooc.polynomial(**TALL, memory=budget).coefficients == truth
    assert len(set(swept)) == len(swept) == ooc.polynomial(**TALL, dry_run=True).sweeps


def test_the_papers_k_max_rule():
    for n in range(1, 12):
        assert ooc.polynomial(n).results[0].k_max == n * (n + 1) // 2 - (n > 4)
