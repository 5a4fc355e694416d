"""The engine against the reference algorithm, under every budget, shard count, thread count and kernel."""

import tempfile
import threading
from dataclasses import replace
from fractions import Fraction
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import pytest
from flint import fmpz_poly
from hypothesis import given, settings, strategies as st

from ooc import _sweep, reference
from ooc.errors import Refused, Stopped
from ooc.lattice.square.sizes import list_size
from ooc.polynomials.limits import POINT_LIMIT
from ooc.store.sweep_folder import SweepFolder
from ooc.sweep.arithmetic import DOUBLE_DOUBLE, MODULAR, P_MIN, REAL
from ooc.sweep.control import Control
from ooc.sweep.engine import Engine
from ooc.sweep.paging.pager import Pager
from ooc.sweep.planner.forecast import Limits, forecast
from ooc.sweep.shape import Shape

PRIMES = 2**60 - 93, 2**60 - 16777173  # the ends of the kernel's range
AMPLE = 4 << 30
NOWHERE = Path("never-written")

coefficients = cache(reference.coefficients)
kernels = st.sampled_from(_sweep.kernels())
limits = st.builds(
    Limits,
    memory=st.just(AMPLE),
    threads=st.integers(1, 5),
    shards=st.none() | st.integers(1, 12),
    checkpoint_every=st.sampled_from([0.0, 300.0]),
)


def exact_r(width, height, p):
    sites = width * height
    return sum(a * p**k * (1 - p) ** (sites - k) for k, a in enumerate(coefficients(width, height)))


def fresh_folder():
    return Path(tempfile.mkdtemp(dir=".")) / "sweep"


@settings(max_examples=40)
@given(
    st.integers(1, 8),
    st.integers(1, 6),
    st.sampled_from(PRIMES),
    st.lists(st.integers(1 - POINT_LIMIT, POINT_LIMIT - 1), min_size=1, max_size=2, unique=True),
    limits,
    kernels,
)
def test_residues_are_the_references(monkeypatch, width, height, prime, points, limits, kernel):
    monkeypatch.setenv("OOC_KERNEL", kernel)
    with Engine(Shape(width, height, MODULAR), limits) as engine:
        found = engine.residues(prime, points, fresh_folder(), Control(), all_heights=True)
    polynomials = [fmpz_poly(coefficients(width, m)[::-1]) for m in range(1, height + 1)]
    assert found == [[g(w) % prime for g in polynomials] for w in points]


@pytest.mark.parametrize("kernel", _sweep.kernels())
@pytest.mark.parametrize("shards", [None, 3])
def test_every_kernel_gives_the_published_counts(kernel, shards, monkeypatch, published_coefficients):
    monkeypatch.setenv("OOC_KERNEL", kernel)
    points = [1 - POINT_LIMIT, POINT_LIMIT - 1, *([] if shards else range(-5, 6))]
    g = fmpz_poly(list(published_coefficients[12, 12])[::-1])
    with Engine(Shape(12, 12, MODULAR), Limits(AMPLE, 2, shards)) as engine:
        assert engine.residues(PRIMES[1], points, fresh_folder(), Control()) == [
            [g(w) % PRIMES[1]] for w in points
        ]
        assert engine.kernel == kernel


@pytest.mark.parametrize("kernel", _sweep.kernels())
def test_single_sweeps_and_bundles_take_turns_in_one_memory(kernel, monkeypatch, published_coefficients):
    monkeypatch.setenv("OOC_KERNEL", kernel)
    g = fmpz_poly(list(published_coefficients[12, 12])[::-1])
    with Engine(Shape(12, 12, MODULAR), Limits(AMPLE, 1)) as engine:
        assert engine.forecast.arrangement.bundled
        for prime, points in zip(2 * PRIMES, ([-7], [1, 2, 3, 4], [POINT_LIMIT - 1], [5, 6]), strict=True):
            assert engine.residues(prime, points, NOWHERE, Control()) == [[g(w) % prime] for w in points]


def test_tasks_are_short_where_a_long_one_could_be_lost():
    shape, ample = Shape(14, 14, MODULAR), Limits(AMPLE, 2)
    usual = forecast(shape, ample).bundle
    for limits in replace(ample, hurried=True), replace(ample, checkpoint_every=1.0):
        assert forecast(shape, limits).bundle <= usual // 4


probabilities = st.one_of(
    st.fractions(Fraction(1, 100), Fraction(99, 100), max_denominator=10**40),
    st.sampled_from([P_MIN, Fraction(1, 10**9), Fraction(1, 257), Fraction(1, 256), 1 - P_MIN]),
)


@settings(max_examples=60)
@given(st.integers(1, 8), st.integers(1, 6), probabilities, st.sampled_from(REAL), kernels)
def test_the_error_bound_holds(monkeypatch, width, height, p, arithmetic, kernel):
    monkeypatch.setenv("OOC_KERNEL", kernel)
    with Engine(Shape(width, height, arithmetic), Limits(AMPLE, 2)) as engine:
        found = engine.probability(p, NOWHERE, Control(), all_heights=True)
    for m, value in enumerate(found, 1):
        exact = exact_r(width, m, p)
        assert abs(Fraction(value) - exact) <= exact * Shape(width, m, arithmetic).relative_error()


@pytest.mark.parametrize("kernel", _sweep.kernels())
@pytest.mark.parametrize("arithmetic", REAL, ids=lambda arithmetic: arithmetic.name)
def test_the_bound_holds_where_weights_underflow(arithmetic, kernel, monkeypatch, published_coefficients):
    monkeypatch.setenv("OOC_KERNEL", kernel)
    with Engine(Shape(12, 12, arithmetic), Limits(AMPLE, 2)) as engine:
        for p in P_MIN, Fraction(1, 256), Fraction(59, 100), 1 - P_MIN:
            exact = sum(a * p**k * (1 - p) ** (144 - k) for k, a in enumerate(published_coefficients[12, 12]))
            [value] = engine.probability(p, NOWHERE, Control())
            assert abs(Fraction(value) - exact) <= exact * Shape(12, 12, arithmetic).relative_error()


def least_memory(width, height, arithmetic):
    return forecast(Shape(width, height, arithmetic), Limits(0, 2)).minimum_memory_bytes


@cache
def unbroken(width, height, arithmetic):
    with Engine(Shape(width, height, arithmetic), Limits(AMPLE, 1)) as engine:
        return sweep(engine, NOWHERE, Control())


def sweep(engine, folder, control):
    if engine.shape.arithmetic == MODULAR:
        return engine.residues(PRIMES[0], [3], folder, control, all_heights=True)
    return engine.probability(Fraction(59, 100), folder, control, all_heights=True)


@settings(max_examples=12)
@given(
    st.sampled_from([9, 12, 13]),
    st.sampled_from([MODULAR, *REAL]),
    st.lists(st.tuples(limits, st.integers(1, 9)), min_size=1, max_size=4),
)
def test_stops_and_new_limits_never_change_a_bit(width, arithmetic, stages):
    folder, reached = fresh_folder(), 0.0
    for limits, shards_to_do in [*stages, (Limits(AMPLE, 2, shards=2), 10**9)]:
        rows, stop = [], threading.Event()

        def report(row, rows=rows, stop=stop, shards_to_do=shards_to_do):
            rows.append(row)
            if len(rows) > shards_to_do:
                stop.set()

        with Engine(Shape(width, 5, arithmetic), limits) as engine:
            try:
                assert sweep(engine, folder, Control(stop, report=report)) == unbroken(width, 5, arithmetic)
                return
            except Stopped:
                assert rows[0] == reached
                reached = rows[-1]
    pytest.fail("the last stage has no reason to stop")


@pytest.mark.parametrize("arithmetic", [MODULAR, DOUBLE_DOUBLE], ids=lambda arithmetic: arithmetic.name)
def test_a_budget_changes_the_bytes_written_and_nothing_else(arithmetic):
    written = []
    for spare in 0, 16 * arithmetic.planes, 200:
        memory = least_memory(17, 5, arithmetic) + (spare << 20)
        with Engine(Shape(17, 5, arithmetic), Limits(memory, 2)) as engine:
            assert sweep(engine, fresh_folder(), Control()) == unbroken(17, 5, arithmetic)
            assert engine.disk.peak <= engine.forecast.peak_disk_bytes
            written.append(engine.disk.written)
    assert written[0] > written[1] > written[2] == 0


def test_a_small_budget_is_refused_with_one_that_would_do():
    with pytest.raises(Refused, match=r"--memory \d+M would do") as refusal:
        Engine(Shape(20, 20, DOUBLE_DOUBLE), Limits(50 << 20, 2))
    enough = int(str(refusal.value).split()[-3][:-1]) << 20
    assert forecast(Shape(20, 20, DOUBLE_DOUBLE), Limits(enough, 2)).fits


def test_an_unknown_kernel_is_refused(monkeypatch):
    monkeypatch.setenv("OOC_KERNEL", "avx1024")
    with pytest.raises(Refused, match="portable"):
        Engine(Shape(4, 4, DOUBLE_DOUBLE), Limits(AMPLE, 1))


def test_a_sweep_in_memory_keeps_its_checkpoints_within_max_disk():
    needed = forecast(
        Shape(16, 5, DOUBLE_DOUBLE), Limits(AMPLE, 2, max_disk=1, checkpoint_every=0)
    ).peak_disk_bytes
    with Engine(Shape(16, 5, DOUBLE_DOUBLE), Limits(AMPLE, 2, max_disk=needed, checkpoint_every=0)) as engine:
        assert sweep(engine, fresh_folder(), Control()) == unbroken(16, 5, DOUBLE_DOUBLE)
        assert 0 < engine.disk.peak <= needed


def test_the_forecast_disk_is_enough_for_a_sweep_with_long_runs():
    limits, notices = Limits(AMPLE, 2, shards=2, checkpoint_every=1.0), []
    needed = forecast(Shape(18, 4, DOUBLE_DOUBLE), replace(limits, max_disk=1)).peak_disk_bytes
    with Engine(Shape(18, 4, DOUBLE_DOUBLE), replace(limits, max_disk=needed)) as engine:
        totals = sweep(engine, fresh_folder(), Control(notice=notices.append))
        assert 0.8 * needed < engine.disk.peak <= needed
    assert totals == unbroken(18, 4, DOUBLE_DOUBLE) and not notices


def test_rare_checkpoints_of_a_spilling_sweep_take_room_only_where_there_is_some():
    def lists_on_disk(**limits):
        peak = forecast(Shape(22, 22, DOUBLE_DOUBLE), Limits(1 << 30, 2, **limits)).peak_disk_bytes
        return peak / (16 * list_size(22))

    assert 2 < lists_on_disk() < 2.6
    for tight in {"max_disk": 12 << 30}, {"checkpoint_every": 10.0}, {"checkpoint_every": 1e5}:
        assert lists_on_disk(**tight) < 1.7


def test_checkpoints_come_between_legs_and_within_the_interval(monkeypatch):
    rows, commits, commit = [0.0], [], SweepFolder.commit
    monkeypatch.setattr("ooc.sweep.sweep.time", SimpleNamespace(monotonic=lambda: 10 * rows[-1]))
    monkeypatch.setattr(SweepFolder, "commit", lambda *call: commits.append(call[1].rows) or commit(*call))
    monkeypatch.setattr(Pager, "crowded", lambda _: False)
    with Engine(Shape(9, 12, DOUBLE_DOUBLE), Limits(AMPLE, 1, shards=4, checkpoint_every=35.0)) as engine:
        sweep(engine, fresh_folder(), Control(report=rows.append))
    assert commits == [3, 6, 9]


@pytest.mark.parametrize("width", [2, 5, 8])
def test_a_narrow_strip_gives_the_same_bits_without_the_pager(width):
    found = []
    for limits in Limits(AMPLE, 1), Limits(AMPLE, 1, shards=2):
        with Engine(Shape(width, 41, DOUBLE_DOUBLE), limits) as engine:
            rows = []
            found.append(sweep(engine, fresh_folder(), Control(report=rows.append)))
            assert (len(rows) < 41) == (limits.shards is None)
    assert found[0] == found[1]


def test_a_narrow_strip_stops_and_goes_on():
    folder, stop, shape = fresh_folder(), threading.Event(), Shape(5, 3000, DOUBLE_DOUBLE)
    with Engine(shape, Limits(AMPLE, 1)) as engine:
        with pytest.raises(Stopped):
            sweep(engine, folder, Control(stop, report=lambda row: row > 10 and stop.set()))
        assert sweep(engine, folder, Control()) == sweep(engine, fresh_folder(), Control()) and engine.resumed
