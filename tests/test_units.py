from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, strategies as st

from ooc import Refused, units


@pytest.mark.parametrize("p", ["0.6", " .60 ", "6e-1", "3/5", "6 / 10", 0.6, Decimal("0.6"), Fraction(3, 5)])
def test_p_is_read_exactly(p):
    assert units.parse_probability(p) == Fraction(3, 5)


@pytest.mark.parametrize(
    "p",
    [
        *[
            "",
            "abc",
            "nan",
            "snan",
            "inf",
            "1/0",
            "1/2/3",
            "0,5",
            "-0.1",
            "1.0000000000000000000000000000001",
        ],
        *["1e-999999999", "1e999999999", "1e-99999999999999999999", "1e-4001"],
        *[2, float("nan"), Decimal("1e-999999999"), None],
        pytest.param("0." + "3" * 100_000, id="long text"),
        pytest.param(Fraction(1, 10**5000), id="long fraction"),
        pytest.param(10**5000, id="long integer"),
    ],
)
def test_a_bad_p_gets_one_short_line(p):
    with pytest.raises(Refused, match=r"^p .{10,120}$"):
        units.parse_probability(p)


@given(st.fractions(0, 1) | st.decimals(0, 1, places=60).map(Fraction))
def test_a_printed_p_reads_back(p):
    assert units.parse_probability(units.format_probability(p)) == p


def test_sizes_are_binary():
    sizes = [units.parse_memory(text) for text in ("512M", "1.5g", "4GiB", "4 GB", "7k", "50%", 12345)]
    assert sizes == [512 << 20, 3 << 29, 4 << 30, 4 << 30, 7168, Fraction(1, 2), 12345]


@pytest.mark.parametrize("size", ["512", "0M", "-1G", "G", "1X", "1e3M", "0%", "101%", "%", 0, 1.5])
def test_bad_sizes(size):
    with pytest.raises(Refused, match="--memory"):
        units.parse_memory(size)


@given(st.integers(1, 1 << 56))
def test_a_printed_size_is_enough_and_close(size):
    assert size <= units.parse_size(units.format_size(size), "size") <= size * 1.011


def test_times():
    texts = ["90s", "30m", "12h", "1h30m", "0.5d", "1-12:00:00", "1-12", "2:03:04", "3:04", "0", 2.5]
    seconds = [90, 1800, 43200, 5400, 43200, 129600, 129600, 7384, 184, 0, 2.5]
    assert [units.parse_time(text, "time") for text in texts] == seconds
    printed = [units.format_time(seconds) for seconds in (0.42, 59.7, 185, 7620, 1_047_600)]
    assert printed == ["0.4s", "1m00s", "3m05s", "2h07m", "12d03h"]


@pytest.mark.parametrize("time", ["90", "", "-5s", "1:99", "soon", -1, float("nan"), float("inf")])
def test_bad_times(time):
    with pytest.raises(Refused, match="--time-limit"):
        units.parse_time(time, "--time-limit")
