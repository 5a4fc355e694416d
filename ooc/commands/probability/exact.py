"""R(p) as a fraction, by the route that takes fewer sweeps.

A modular sweep weighs an empty site with a small whole number w, and an occupied one with 1. That is
p = 1/(1 + w), so for such p a few sweeps give R = G(w) p^N on N sites. Any other p needs the polynomial.
"""

from dataclasses import replace
from fractions import Fraction
from math import log10

from ooc.commands.probability import result as probability_result
from ooc.commands.probability.result import ExactProbability, ExactProbabilityResult
from ooc.errors import Refused
from ooc.jobs.budget import Demand
from ooc.jobs.job import Job
from ooc.jobs.settings import Settings
from ooc.methods.counts.counting import Counting
from ooc.methods.counts.evaluation import CHECKS, Evaluation
from ooc.methods.piece import Piece
from ooc.polynomials.limits import POINT_LIMIT
from ooc.sweep.arithmetic import MODULAR

MAX_EXACT_DIGITS = 500_000  # Python's time to reduce a fraction grows with the square of its length


def check_exact(ps: list[Fraction], sites: int, digits: int | None) -> None:
    if digits is not None:
        raise Refused("--exact gives every digit, so --digits does not go with it")
    if (longest := sites * log10(max(p.denominator for p in ps))) > MAX_EXACT_DIGITS:
        raise Refused(
            f"an exact value may have at most {MAX_EXACT_DIGITS} digits, and this one would have "
            f"{longest:.0f}: give p with fewer digits"
        )


def fraction_bytes(ps: list[Fraction], sites: list[int]) -> int:
    """The memory for R at each p on lattices of these sizes, with room to compute and print the longest."""
    bits = [p.denominator.bit_length() for p in ps]
    # Two integers, which take 4 bytes for 30 bits.
    return sum(bits) * sum(sites) * 8 // 30 + 600 * len(ps) * len(sites) + 8 * max(bits) * max(sites)


class ExactWork:
    form_of = staticmethod(probability_result.form_of)
    render = staticmethod(probability_result.render)

    def __init__(self, piece: Piece, ps: list[Fraction]) -> None:
        self._piece, self._ps = piece, ps
        self._swept = sorted(set(ps) - {0, 1})
        routes: list[Counting | Evaluation] = [Counting([piece])]
        if all(p.numerator == 1 and p.denominator <= POINT_LIMIT for p in self._swept):
            routes.append(Evaluation(piece, (p.denominator - 1 for p in self._swept)))
        self._route = min(routes, key=lambda route: route.sweeps)
        self.title, self.model = piece.title("probability"), piece.model
        self.identity = piece.identity("probability") | {"exact": True, "p": list(map(str, self._swept))}

    def demand(self, settings: Settings) -> Demand:
        demand, sites = self._route.demand(settings), list(map(self._piece.sites, self._piece.heights))
        values = 0 if settings.part else fraction_bytes(self._ps, sites)
        return replace(demand, memory_bytes=demand.memory_bytes + values)

    def compute(self, job: Job) -> ExactProbabilityResult:
        piece = self._piece
        if isinstance(self._route, Counting):
            polynomials, checks = self._route.compute(job)

            def value(p: Fraction, index: int) -> Fraction:
                return polynomials[index].exact_probability(p)
        else:
            sums = self._route.compute(job)
            checks = list(CHECKS if sums else ())

            def value(p: Fraction, index: int) -> Fraction:
                if p in (0, 1):
                    return Fraction(piece.ends(piece.heights[index])[p == 1])
                return sums[p.denominator - 1][index] * p ** piece.sites(piece.heights[index])

        results = []
        for p in [] if job.settings.part else self._ps:
            for index, height in enumerate(piece.heights):
                job.tick("evaluating")
                results.append(ExactProbability(height, p, value(p, index)))
        return ExactProbabilityResult(
            piece.width, tuple(results), job.record(MODULAR.name, checks), self.model
        )
