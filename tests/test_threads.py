"""The public functions, called from several threads at once."""

import decimal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from operator import attrgetter

import flint
import pytest

import ooc


@pytest.fixture
def in_threads():
    """Run each function in a thread of its own, with the threads switching as often as they can."""

    def run(functions):
        together = threading.Barrier(len(functions))

        def call(function):
            together.wait()
            return function()

        with ThreadPoolExecutor(len(functions)) as pool:
            return list(pool.map(call, functions))

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield run
    sys.setswitchinterval(interval)


def test_a_polynomial_gives_each_thread_its_own_digits(in_threads, squares):
    def evaluating(digits):
        return lambda: {squares[7].probability("0.59", digits=digits) for _ in range(300)}

    calls = [evaluating(digits) for digits in (1, 30, 300, 900)]
    assert in_threads(calls) == [call() for call in calls]


def calls_of_every_kind(squares):
    return [
        lambda: attrgetter("p_c", "error", "results")(ooc.critical(up_to=5, threads=1)),
        lambda: ooc.extrapolate(n_max=12),
        lambda: ooc.exponents(n_max=12),
        lambda: ooc.signatures(5),
        lambda: [squares[5].p_med(digits) for digits in (3, 200) * 10],
        lambda: ooc.threshold("2-4", threads=1).results,
        lambda: ooc.threshold(3, estimator="p_mean", threads=1).results,
        lambda: ooc.polynomial(3, lattice="kagome", threads=1).results,
        lambda: [ooc.probability(n, "0.59", threads=1).results for n in range(2, 8)],
        lambda: [ooc.probability(n, "0.59", bond=True, threads=1).results for n in range(2, 6)],
    ]


@pytest.mark.filterwarnings("ignore::ooc.AccuracyWarning")
def test_calls_at_once_give_what_they_give_alone_and_leave_the_precision(in_threads, squares):
    calls = calls_of_every_kind(squares)
    with flint.ctx.workprec(7):  # any work outside a block of ooc's own would be ruined
        together = in_threads(calls)
        assert flint.ctx.prec == 7
    with decimal.localcontext(prec=3, traps=[decimal.Inexact]):
        assert together == [call() for call in calls]


def test_one_job_from_several_threads_is_done_or_refused_whole(in_threads, published_coefficients):
    def count():
        try:
            return ooc.polynomial(
                9, threads=1, time_limit="1h"
            ).coefficients  # a limit makes it take the lock
        except ooc.Refused as refusal:
            assert "already running" in str(refusal)
            return None

    found = set(in_threads([count] * 3)) - {None}
    assert found == {published_coefficients[9, 9]}
    assert ooc.status() == []
