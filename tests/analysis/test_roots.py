"""The enclosure, against exact polynomials of arbitrary events."""

from fractions import Fraction
from math import comb, factorial

from flint import fmpq, fmpq_poly
from hypothesis import given, strategies as st

from ooc.analysis.roots import Sample, enclose_root, estimate_root, taylor_bound, value_at

points = st.fractions(Fraction(1, 10), Fraction(9, 10), max_denominator=1000)
slips = st.fractions(-1, 1, max_denominator=4)
events = st.integers(1, 9).flatmap(lambda n: st.tuples(*(st.integers(0, comb(n, k)) for k in range(n + 1))))


def exactly(counts, p, order=0):
    x = fmpq_poly([0, 1])
    polynomial = sum(a * x**k * (1 - x) ** (len(counts) - 1 - k) for k, a in enumerate(counts))
    for _ in range(order):
        polynomial = polynomial.derivative()
    return Fraction(str(polynomial(fmpq(p.numerator, p.denominator))))


@given(events, points, st.integers(1, 5))
def test_the_bound_on_derivatives(counts, p, order):
    assert abs(exactly(counts, p, order)) / factorial(order) <= taylor_bound(len(counts) - 1, order, p, p)


def test_the_bound_is_reached_by_parity():
    odd, half = [comb(5, k) * (k % 2) for k in range(6)], Fraction(1, 2)
    assert abs(exactly(odd, half, 5)) / factorial(5) == taylor_bound(5, 5, half, half)


@given(events, st.dictionaries(points, slips, min_size=1, max_size=5), points, st.integers(1, 9))
def test_what_samples_prove_is_true(counts, nodes, p, digits):
    error = Fraction(1, 10**digits)
    samples = [Sample(node, exactly(counts, node) + slip * error, error) for node, slip in nodes.items()]
    proven = value_at(p, samples, [len(counts) - 1])
    assert abs(proven.value - exactly(counts, p)) <= proven.error


@given(st.integers(3, 14), st.integers(3, 40), st.tuples(slips, slips, slips))
def test_three_samples_enclose_the_golden_ratio(closeness, digits, slipped):
    """R_2 − R_1 = 2p² − p⁴ − p is zero where p² + p = 1."""
    error, miss = Fraction(1, 10 ** (digits + closeness)), Fraction(1, 10**closeness)
    samples, p = [], round(Fraction("0.6180339887498948482"), closeness) + miss
    for index, slip in enumerate(slipped):
        samples.append(Sample(p, 2 * p**2 - p**4 - p + slip * error, error))
        p = estimate_root(samples) if index else p - 2 * miss
    middle, radius = enclose_root(samples, [4, 1])
    low, high = middle - radius, middle + radius
    assert low**2 + low < 1 < high**2 + high
    assert radius < 3 * error + 10**4 * miss**4 + Fraction(1, 10**49)


def test_nothing_is_claimed_without_proof():
    tiny, half = Fraction(1, 10**20), Fraction(1, 2)
    assert enclose_root([Sample(half, Fraction(0), tiny)], [4]) is None
    drowned = [Sample(half, -tiny, 2 * tiny), Sample(half + tiny, tiny, 2 * tiny)]
    assert enclose_root(drowned, [4]) is None
    # A straight line through these meets zero, but a curve of 400 sites need not.
    far = [Sample(half, Fraction(-2, 100), tiny), Sample(Fraction(51, 100), Fraction(-1, 100), tiny)]
    assert enclose_root(far, [400]) is None
    assert enclose_root(far, [1]).middle == Fraction(52, 100)
