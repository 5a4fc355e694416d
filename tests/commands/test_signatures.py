import pytest

import ooc
from ooc.lattice.square.sizes import list_size
from ooc.methods.signatures import reachable
from ooc.reference import TOP

PAPER = [  # S_{n,c} as printed: the first n − 1 columns are rotated by one
    [1],
    [4, 3],
    [12, 11, 9],
    [33, 31, 31, 25],
    [91, 85, 87, 85, 69],
    [249, 233, 237, 237, 233, 189],
    [683, 638, 651, 646, 651, 638, 518],
    [1877, 1751, 1788, 1777, 1778, 1787, 1752, 1422],
]


def enumerated(n):
    return tuple(map(len, reachable(n, condense=False)))


@pytest.mark.parametrize("printed", PAPER)
def test_the_papers_table_by_formula_and_by_enumeration(printed):
    *partial, full = printed
    counts = ooc.signatures(len(printed))
    assert counts.plain == enumerated(counts.n) == (*partial[1:], *partial[:1], full)
    assert counts.full_row == full


def test_the_formula_past_the_papers_table():
    assert ooc.signatures(9).plain == enumerated(9)
    assert [ooc.signatures(n).full_row for n in (13, 14)] == [232323, 649845]


def test_condensed_full_rows_count_mirror_images_once():
    def clusters(signature):
        return {
            (label == TOP, *(i for i, x in enumerate(signature) if x == label))
            for label in signature
            if label
        }

    full_rows = reachable(9, condense=True)[-1]
    # An independent C++ program without mirror merging counted 1,261.
    assert sum(1 if clusters(row) == clusters(row[::-1]) else 2 for row in full_rows) == 1261


def test_the_series_is_off_by_the_third_order():
    off = [float(counts.asymptotic / counts.full_row - 1) for counts in map(ooc.signatures, (400, 800))]
    assert off[0] / off[1] == pytest.approx(8, rel=0.05)


def test_what_is_out_of_reach_is_none():
    assert (ooc.signatures(30).condensed, ooc.signatures(30).list_size) == (None, list_size(30))
    assert ooc.signatures(31).list_size is None
    assert ooc.signatures(1000).plain is None
    for n in (0, 1001, 2.5):
        with pytest.raises(ooc.Refused):
            ooc.signatures(n)
