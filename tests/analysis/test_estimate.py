"""p_c from cylinders, on the values of p_pol in results/."""

import importlib
import random
from fractions import Fraction
from pathlib import Path
from statistics import median

import pytest

from ooc.analysis.limit import NoLimit, limit
from ooc.formats.lattices.loading import load_model
from ooc.methods.p_pol.estimate import Cylinder, _of_all_directions, estimate_threshold, predict_p_pol

TINY = Fraction(1, 10**20)


@pytest.fixture(scope="module")
def tool():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(Path(__file__).parents[2] / "tools")
        return importlib.import_module("calibrate_cylinders")


@pytest.fixture(scope="module")
def named(tool):
    return {
        one.name: one for name in ("crossing", "uneven", "irregular", "rows") for one in tool.problems(name)
    }


def bars_off(found, p_c):
    return abs(Fraction(found.p_c) - Fraction(p_c)) / Fraction(found.error)


@pytest.mark.parametrize(
    ("name", "every", "fewest", "median_error"),
    [
        ("rcsr-test", 13, 350, 3e-8),
        ("crossing", 4, 300, 5e-5),
        ("uneven", 7, 100, 6e-8),
        ("irregular", 4, 100, 3e-6),
    ],
)
def test_the_bar_holds_and_is_not_idly_wide(tool, name, every, fewest, median_error):
    problems = tool.problems(name)
    off = [verdict.bars_off for one in problems for verdict in tool.verdicts(one, every)]
    assert len(off) > fewest
    assert sum(bars <= 2 for bars in off) > 0.98 * len(off)
    assert max(off) < 4
    estimates = filter(None, (tool.estimate(one, one.cylinders) for one in problems))
    assert median(found.error for found in estimates) < median_error
    assert all(
        verdict.bars_off < 3 for one in problems if (verdict := one.known and tool.outside_verdict(one))
    )


def test_the_bar_holds_where_it_is_finer_than_the_other_sets_can_show(tool):
    """If such bars were not widened, the bonds of 3.12.12 would be nearly three of them off."""
    fine = [verdict for one in tool.problems("wide") for verdict in tool.verdicts(one) if verdict.bar < 1e-12]
    assert len(fine) > 30
    assert max(fine).bars_off < 2
    assert min(verdict.bar for verdict in fine) < 1e-14


def test_seven_widths_of_a_lattice_with_long_edges_are_not_trusted(named):
    """Extrapolated alone, these widths of the 5 x 5 neighbourhood give 0.164998(5)."""
    problem = named["square-1-2-3-4-5 sites"]
    rows = [one for one in problem.cylinders if one.across[1] == 0]
    assert sorted(one.across[0] for one in rows) == [1, 2, 3, 4, 5, 6, 7]
    assert bars_off(estimate_threshold(problem.model, rows), problem.known.value) < 2
    with pytest.raises(NoLimit, match="longest edge"):
        estimate_threshold(problem.model, sorted(rows)[:2])


@pytest.mark.parametrize("name", ["3.3.3.4.4 bonds", "4.8.8 sites", "square-helix sites"])
def test_planar_widths_have_no_wider_an_error_than_alone(named, name):
    problem = named[name]
    for count in range(4, 10):
        rows = problem.cylinders[:count]
        alone = limit({one.across[0]: one.p_pol for one in rows}, {one.across[0]: one.error for one in rows})
        assert estimate_threshold(problem.model, rows).error <= alone.error


def test_the_fit_holds_on_the_widest_cylinders_known(named):
    """Without its logarithmic terms, the fit is over ten bars off here."""
    problem = named["square sites"]
    found = _of_all_directions(problem.setting, problem.cylinders[::-1])
    assert bars_off(found, problem.known.value) < 2
    assert found.error < 1e-10


def test_two_widths_give_a_threshold_and_the_symmetry_gives_its_exponent(named):
    for name, exponent in ("kagome bonds", 6), ("4.8.8 bonds", 4):
        problem = named[name]
        found = estimate_threshold(problem.model, problem.cylinders[:2])
        assert bars_off(found, problem.known.value) < 2
        assert (found.exponents[0], found.error < 2e-3) == (exponent, True)


def test_order_repeats_and_images_change_nothing(named):
    problem = named["square-1-2 bonds"]
    images = [one._replace(across=(-one.across[1], one.across[0])) for one in problem.cylinders]
    mixed = 2 * problem.cylinders + images
    random.Random(0).shuffle(mixed)
    assert estimate_threshold(problem.model, mixed) == estimate_threshold(problem.model, problem.cylinders)


def test_three_cylinders_of_one_length_that_agree_by_accident_are_one(named):
    problem = named["kagome-random bonds"]
    first = [one for one in problem.cylinders if one.across in ((1, 0), (0, 1), (1, 1))]
    assert len(first) == 3
    assert max(one.p_pol for one in first) - min(one.p_pol for one in first) < 1e-12
    with pytest.raises(NoLimit, match="too few"):
        estimate_threshold(problem.model, first)


def test_a_wide_cylinder_that_repeats_a_narrow_one_is_no_sign_of_convergence(named):
    problem = named["square-chains-26-1 sites"]
    first = {one.across: one for one in problem.cylinders if one.across in ((1, 0), (2, 0), (0, 1))}
    assert abs(first[1, 0].p_pol - first[0, 1].p_pol) < 1e-12
    with pytest.raises(NoLimit, match="too few or too narrow"):
        estimate_threshold(problem.model, first.values())


def test_three_directions_round_one_cell_do_not_make_a_lattice_solved(named):
    problem = named["kagome-chains sites"]
    first = [one for one in problem.cylinders if one.across in ((1, 0), (0, 1), (1, -1))]
    assert len({round(one.p_pol, 11) for one in first}) == 1
    with pytest.raises(NoLimit, match="too few or too narrow"):
        estimate_threshold(problem.model, first)


def test_cylinders_narrower_than_the_stripes_of_a_lattice_are_not_trusted(named):
    problem = named["stripes-24 bonds"]
    assert bars_off(estimate_threshold(problem.model, problem.cylinders), problem.known.value) < 1


def test_a_solved_lattice_needs_three_lengths_and_a_wide_cylinder():
    model = load_model("square", bond=True, sides="cylinder")
    half = [Cylinder(across, Fraction(1, 2), TINY) for across in ((1, 0), (1, 1), (2, 0), (3, 0))]
    assert not estimate_threshold(model, half[:3]).constant
    assert not estimate_threshold(model, half[2:]).constant
    found = estimate_threshold(model, half)
    assert (found.p_c, found.error, found.constant) == (0.5, TINY, True)


@pytest.mark.parametrize("decimals", [3, 6, 9])
def test_rounded_values_widen_the_error(named, decimals):
    problem = named["kagome bonds"]
    unit = Fraction(1, 10**decimals)
    rounded = [Cylinder(one.across, round(one.p_pol, decimals), unit) for one in problem.cylinders[:6]]
    found = estimate_threshold(problem.model, rounded)
    assert bars_off(found, problem.known.value) < 1
    assert unit <= found.error < 100 * unit
    assert not found.constant


def test_an_error_that_says_nothing_is_no_result(named):
    problem = named["square-1-2 sites"]
    wild = [Cylinder((1, 0), Fraction(1, 10), TINY), Cylinder((2, 0), Fraction(9, 10), TINY)]
    with pytest.raises(NoLimit, match="where the threshold lies"):
        estimate_threshold(problem.model, wild)


def test_the_next_cylinder_is_predicted_far_better_than_by_the_last(named):
    problem = named["square-1-2 sites"]
    *known, wanted = problem.cylinders[:30]
    value, error = predict_p_pol(problem.model, known, wanted.across)
    assert abs(value - wanted.p_pol) < 2 * error
    assert abs(value - wanted.p_pol) < abs(known[-1].p_pol - wanted.p_pol) / 10
    assert predict_p_pol(problem.model, known[:1], wanted.across) is None
