"""p_mean and its companions, from the whole polynomial of each size."""

from fractions import Fraction
from math import isqrt

from ooc.analysis.roots import Enclosure
from ooc.commands.probability import result as probability_result
from ooc.commands.threshold import result as threshold_result
from ooc.commands.threshold.result import GUARD_PLACES, ThresholdResult, certify, exact_places
from ooc.commands.threshold.sizes import title, usable
from ooc.jobs.budget import Demand
from ooc.jobs.job import Job
from ooc.jobs.settings import Settings
from ooc.lattice.model import Model
from ooc.methods.counts.counting import Counting
from ooc.methods.piece import Piece
from ooc.polynomials.onset import onset
from ooc.polynomials.polynomial import Polynomial
from ooc.sweep.arithmetic import MODULAR


class MeanWork:
    form_of = staticmethod(probability_result.form_of)
    render = staticmethod(threshold_result.render)

    def __init__(self, sizes: list[int], digits: int | None, model: Model) -> None:
        self._places = exact_places(digits)
        self._counting = Counting([Piece.square(n, model) for n in usable(sizes, model)])
        self.title, self.model = title(sizes), model
        self.identity = {"command": "threshold", "n": sizes, "estimator": "p_mean", **model.to_json()}

    def demand(self, settings: Settings) -> Demand:
        return self._counting.demand(settings)

    def compute(self, job: Job) -> ThresholdResult:
        squares, checks = self._counting.compute(job)
        rows = (
            certify(one.width, means(one, self._places), "p_mean", self._places, self.model)
            for one in squares
        )
        return ThresholdResult(tuple(rows), job.record(MODULAR.name, checks), "p_mean", self.model)


def means(polynomial: Polynomial, places: int) -> dict[str, Enclosure]:
    p, fraction = onset(polynomial.coefficients)
    return {
        "p_mean": Enclosure(p.mean, Fraction(0)),
        "mean_fraction": Enclosure(fraction.mean, Fraction(0)),
        "p_deviation": _square_root(p.variance, places + GUARD_PLACES),
        "fraction_deviation": _square_root(fraction.variance, places + GUARD_PLACES),
    }


def _square_root(square: Fraction, places: int) -> Enclosure:
    below = Fraction(isqrt(int(square * 100**places)), 10**places)
    radius = Fraction(0 if below**2 == square else 1, 2 * 10**places)
    return Enclosure(below + radius, radius)
