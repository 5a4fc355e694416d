"""R(p) with a proven error bound: from one sweep in floating point for each p, or from a closed form.

No sweep is needed where R is constant, and very near to p = 0 or p = 1. With several probabilities those
ends are like any other p, unless every value is 0, 1 or p.
"""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from math import log10

from ooc.errors import Refused
from ooc.jobs.budget import Demand
from ooc.jobs.job import Job
from ooc.jobs.settings import Settings
from ooc.jobs.task import ProbabilityTask, Values
from ooc.lattice.model import Model
from ooc.lattice.square.closed_forms import least_error, near_zero
from ooc.methods import rounding
from ooc.methods.piece import Piece
from ooc.sweep.arithmetic import DOUBLE_DOUBLE, P_MIN, REAL, Arithmetic
from ooc.units import parse_count

_NEGLIGIBLE = Fraction(1, 10 ** (rounding.MAX_DIGITS + 3))  # a relative error that no printed digit shows
_WIDE_ERROR = Fraction(1, 10**70)  # covers the few operations that a closed form takes with 80 digits
_MOST_ZEROS = 400  # a sideways sweep may underflow if R has more zeros after the point
_VALUES_PER_TICK = 4096


class BoundedValues:
    """Finds R at several p for each height of a piece, in the cheapest arithmetic that proves the digits."""

    def __init__(self, piece: Piece, ps: list[Fraction], digits: int | None) -> None:
        self._piece = piece
        self._ps = ps
        self._has_counts = piece.model.has_counts
        if digits is None:
            self._digits = rounding.DEFAULT_DIGITS
            self.arithmetic = DOUBLE_DOUBLE
        else:
            self._digits = parse_count(digits, "--digits", rounding.MAX_DIGITS)
            self.arithmetic = _choose_arithmetic(piece, self._digits)
        self._shape = piece.shape(self.arithmetic)
        self.swept = sorted({p for p in ps if _needs_sweep(piece, p)})

    def demand(self, settings: Settings) -> Demand:
        """Say what this run's share of the sweeps needs."""
        sweeps = len(self.swept[settings.share()])
        heights = len(self._piece.heights)
        return Demand(
            {self._shape: sweeps} if sweeps else {},
            memory_bytes=(len(self._ps) + 1) * (500 * heights + 1000),
            ledger_bytes=sum(len(str(p)) + 90 * heights for p in self.swept),
            seconds=2e-5 * len(self._ps) * heights,
        )

    def compute(self, job: Job) -> Iterator[tuple[int, Fraction, Decimal, Decimal]]:
        """Yield (height, p, value, error bound) for each p as given, by rising height. A part yields none."""
        swept = self._sweep(job)
        if job.settings.part:
            return
        found = ((p, *one) for p in self._ps for one in self._by_height(p, swept.get(p)))
        for count, (p, height, value, error) in enumerate(found, 1):
            yield height, p, *rounding.printed_probability(value, error, self._digits)
            if count % _VALUES_PER_TICK == 0:
                job.tick("rounding")

    def _by_height(self, p: Fraction, swept: list[str] | None) -> Iterator[tuple[int, Decimal, Decimal]]:
        """Yield (height, value, error bound) at one p. `swept` has the values of its sweep, if it had one."""
        piece = self._piece
        certain, uncertain = (range(0), piece.varying_heights) if self._has_counts else piece.heights_at(p)
        for index, height in enumerate(piece.heights):
            if swept and height in uncertain:
                value = Decimal(swept[index])
                yield height, value, rounding.sweep_error(value, self._shape._replace(height=height))
            elif self._has_counts:
                yield height, *_closed_form(piece, height, p)
            else:
                yield height, Decimal(height in certain), Decimal(0)

    def _sweep(self, job: Job) -> dict[Fraction, list[str]]:
        """Do the sweeps that this run lacks, and return the value at each height for each p."""
        found: dict[Fraction, list[str]] = {}

        def receive(task: ProbabilityTask, values: Values) -> None:
            found[task.p] = values[0]

        job.replay(receive)
        share = self.swept[job.settings.share()]
        if missing := [p for p in share if p not in found]:
            job.expect({self._shape: len(missing)}, {self._shape: len(share) - len(missing)})
            job.compute((ProbabilityTask(self._shape, p, self._piece.all_heights) for p in missing), receive)
        return found


def may_underflow_sideways(piece: Piece, ps: list[Fraction]) -> bool:
    """Tell whether R, which is above p^height, may be too small for a sideways sweep at one of these p."""
    sideways = piece.swept_sideways()
    zeros_per_row = (log10(p.denominator) - log10(p.numerator) for p in ps if _needs_sweep(sideways, p))
    return any(zeros * piece.height > _MOST_ZEROS for zeros in zeros_per_row)


def _choose_arithmetic(piece: Piece, digits: int) -> Arithmetic:
    """Return the cheapest arithmetic that proves so many decimals."""
    for arithmetic in REAL:
        # Half of 10^−digits is left for rounding the print.
        most = len(str(int(Fraction(49, 100) / piece.shape(arithmetic).relative_error()))) - 1
        if most >= digits:
            return arithmetic
    size = f"{piece.width} x {piece.height}"
    raise Refused(f"at most {most} digits can be proven on a {size} lattice, not {digits}")


def _needs_sweep(piece: Piece, p: Fraction) -> bool:
    """Tell whether R comes from a sweep or from a closed form. Refuse a p for which neither gives it."""
    if piece.model.occupations and not piece.model.has_counts:
        _check_values(piece.model, p)
        _, uncertain = piece.heights_at(p)
        return bool(uncertain)
    if not piece.varying_heights:
        return False
    if 0 < p < P_MIN and not piece.model.has_closed_forms:
        raise Refused(f"on this lattice a p between 0 and {float(P_MIN):g} needs --exact")
    # A sideways sweep adds up the weights that it drops, and so small a sum may underflow.
    if piece.sideways and least_error(piece.width, piece.height, p) < _NEGLIGIBLE:
        return False
    return P_MIN <= p <= 1 - P_MIN


def _check_values(model: Model, p: Fraction) -> None:
    """Refuse a p at which a value of --let is no probability, or one that a sweep cannot hold."""
    for occupation in model.all_occupations.distinct():
        value = occupation.at(p)
        if 0 < min(value, 1 - value) < P_MIN:
            raise Refused(
                f"a value of --let comes within {float(P_MIN):g} of {round(value)} at one p, which is too"
                f" near for a sweep; exactly {round(value)} would do"
            )


def _closed_form(piece: Piece, height: int, p: Fraction) -> tuple[Decimal, Decimal]:
    """Return R and a bound on its error, where no sweep is needed."""
    empty, full = piece.ends(height)
    if empty == full or p == 0:
        return Decimal(empty), Decimal(0)
    if p > Fraction(1, 2):  # some site is empty with probability N(1 − p) at most
        return Decimal(full), rounding.rounded_up(piece.sites(height) * (1 - p))
    factor, length, error = near_zero(piece.width, height, p, _NEGLIGIBLE)
    wide = rounding.WIDE
    power = wide.power(wide.divide(*p.as_integer_ratio()), length)
    value = wide.multiply(wide.divide(*factor.as_integer_ratio()), power)
    return value, rounding.share_of(value, error + _WIDE_ERROR)
