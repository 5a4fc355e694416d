from fractions import Fraction

import numpy as np
from hypothesis import given, strategies as st

from ooc.lattice.square.strip import SquareStrip
from ooc.sweep.arithmetic import DOUBLE
from ooc.sweep.weights import RealWeights


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False)), st.integers(1, 100))
def test_totals_are_added_without_rounding(terms, copies):
    totals = np.array(terms * copies, np.float64).view(np.uint64)
    exact = copies * sum(map(Fraction, terms))
    assert RealWeights(DOUBLE, Fraction(1, 2), SquareStrip(2)).add_up(totals) == exact * 2**1074
