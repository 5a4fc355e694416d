"""The sweep of an endless cylinder with no seam: one list in memory, and one table for each step.

Its tables are as large as its work, where the plans of the engine are about the square root of that. But its
frontier is as short as can be, whatever the cell, and a cylinder with a screw motion needs tables for one
cell only. So it is the quicker way to an eigenvalue, for as long as its tables fit in memory.
"""

import math
from collections.abc import Callable, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from functools import partial, reduce
from typing import NamedTuple, Self

import numpy as np

from ooc.analysis.decay import Decay, DecayFit, last_ratio
from ooc.arrays import Array
from ooc.errors import Failed
from ooc.lattice.seamless._states import StateSearch
from ooc.lattice.seamless.cylinder import EndlessCylinder
from ooc.lattice.seamless.period import Step
from ooc.machine.process import trim_heap
from ooc.machine.threads import ThreadPool
from ooc.sweep._seamless import WeightList
from ooc.sweep.arithmetic import Arithmetic

# A stride is how far the sweep goes from one total to the next, as a share of the circumference.
STRIDE = 0.4
PRONY_STRIDE = 0.07
WORTH_PRONY = 40_000_000  # moves of a double, for a piece of the cylinder as long as it is round
MOST_STRIDES = 160
_PLAIN_STRIDES = 24  # plain ratios that need more settle too slowly
_PRONY_FROM = 0.8  # circumferences; over a shorter way the sweep has not yet felt that it is on a cylinder
_SLICE_STATES = 50_000  # that are followed between two checks
_SLICE_BYTES = 12 << 20  # that those may add
_SLICE_MOVES = 20_000_000  # of weights, between two checks
_WORTH_A_THREAD = 200_000  # moves of weights
_MOVES_PER_STATE = 150  # finding a state takes as long as so many moves
_LEAST_TOTAL = 1e-200
_WIDE = Context(prec=60)

Watch = Callable[[int, int], None]
"""A watch is told the states so far, and the bytes about to be taken. It raises to end the work."""


class Gap(NamedTuple):
    """ln Λ(span) − ln Λ(not wrap) at one p, where Λ is the factor of one stride. The error is an estimate."""

    value: Fraction
    error: Fraction


class SeamlessSweep:
    """The tables and weights of one cylinder, for both events. With two threads, each event has its own."""

    def __init__(self, cylinder: EndlessCylinder, arithmetic: Arithmetic, threads: int, watch: Watch) -> None:
        self.cylinder = cylinder
        self.states = 0  # of both events, over all steps of a period
        self.stride = 1  # in periods
        self.moves = 0  # how often a weight has gone through a step
        self._doubles = arithmetic.doubles
        self._watch = watch
        self._second = ThreadPool(1) if threads > 1 else None
        self._events: list[_Event] = []
        self._plain_strides = _PLAIN_STRIDES  # for so long the plain ratio is tried,
        self._prony_from = _PLAIN_STRIDES  # and Prony's method from this stride on

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._second:
            self._second.shutdown()
        self._events = []
        self._give_back_memory()

    def build(self, expected_states: float) -> None:
        """Find the states of both events, and make room for their weights."""
        steps = self.cylinder.steps(expected_states)
        tables = self._tables([StateSearch(steps[0], True), StateSearch(steps[1], False)], expected_states)
        self._give_back_memory()
        self._watch(self.states, sum(16 * self._doubles * max(map(len, own)) for own in tables))
        self._events = [_Event(*pair, self._doubles) for pair in zip(steps, tables, strict=True)]
        periods = self.cylinder.periods_in_square
        if self.states * periods * self._doubles**3 < WORTH_PRONY:
            self.stride = max(round(STRIDE * periods), 1)
        else:
            self.stride = max(round(PRONY_STRIDE * periods), 1)
            self._plain_strides = 0
            self._prony_from = math.ceil(_PRONY_FROM * periods / self.stride)

    def gaps(self, ps: tuple[Fraction, Fraction], tolerance: float) -> list[Gap]:
        """Sweep at two values of p, until their gaps are good to the tolerance or to the arithmetic.

        The sweep goes on from the weights that the last one left, which are nearly right if p is nearly so.
        """
        chances = [self.cylinder.chances(p) for p in ps]
        steps = len(self._events[0].steps) * self.stride
        noise = 2 * math.sqrt(steps + 16) * 2.0 ** (-53 * self._doubles)
        for event in self._events:
            event.begin(chances)
        for stride in range(MOST_STRIDES):
            going = [event for event in self._events if not event.decays]
            self._advance(going)
            is_plain = stride < self._plain_strides
            for event in going if is_plain or stride >= self._prony_from else []:
                event.fit(max(tolerance / 2, noise), noise if is_plain else None)
            span, wrap = (event.decays for event in self._events)
            if span and wrap:
                return [_gap(*pair, noise) for pair in zip(span, wrap, strict=True)]
        raise Failed(f"{MOST_STRIDES} strides along the cylinder do not give an eigenvalue")

    def _tables(self, searches: list[StateSearch], expected_states: float) -> list[list[Array]]:
        while going := [search for search in searches if not search.is_complete]:
            calls = [partial(search.grow, _SLICE_STATES) for search in going]
            self._together(calls, expected_states * _MOVES_PER_STATE)
            self.states, held, largest = map(sum, zip(*(search.sizes() for search in searches), strict=True))
            # Full tables move to a larger place, and those of many steps may do so in one slice.
            self._watch(self.states, min(_SLICE_BYTES, 4 * held) + largest + held // 4)
        return [search.tables() for search in searches]

    def _advance(self, events: list["_Event"]) -> None:
        """Take the events one stride further, in slices with a check after each."""
        at_once = max(_SLICE_MOVES // self._doubles**3 // self.states, 1)
        for done in range(0, self.stride, at_once):
            periods = min(at_once, self.stride - done)
            self._together([partial(event.advance, periods) for event in events], periods * self.states)
            self.moves += periods * self.states * len(events) // 2
            self._watch(self.states, 0)
        for event in events:
            event.end_stride()

    def _together(self, calls: Sequence[Callable[[], None]], moves: float) -> None:
        if self._second and len(calls) == 2 and moves > _WORTH_A_THREAD:
            other = self._second.submit(calls[1])
            calls[0]()
            other.result()
        else:
            for call in calls:
                call()

    def _give_back_memory(self) -> None:
        if self.states > _SLICE_STATES:
            trim_heap()


class _Event:
    """The sweep for spanning or for not wrapping, at two values of p. Each list here has an item for each."""

    def __init__(self, steps: list[Step], tables: list[Array], doubles: int) -> None:
        self.steps = steps
        self.decays: list[Decay] = []  # once they are good enough
        self._weights = WeightList(tables, doubles)
        self._doubles = doubles
        self._scales = [1.0, 1.0]  # powers of two, which bring the sum of the weights back to about 1
        self._units = [Decimal(1), Decimal(1)]  # what a weight of 1 stands for, after all scaling
        self._totals = self._units
        self._terms: list[list[Decimal]] = []  # the totals after each stride
        self._fits: list[DecayFit] = []

    def begin(self, chances: list[list[Fraction]]) -> None:
        """Go over to new values of p, given the probability of each site and edge at them."""
        elements = [step.element for step in self.steps]
        for lane, own in enumerate(chances):
            planes = {chance: [self._planes(1 - chance), self._planes(chance)] for chance in set(own)}
            by_element = np.array([planes[chance] for chance in own])
            self._weights.factors[:, :, : self._doubles, lane] = by_element[elements]
        self.decays = []
        self._terms = [[total] for total in self._totals]
        self._fits = [DecayFit(), DecayFit()]

    def advance(self, periods: int) -> None:
        """Sweep so many periods."""
        sums = self._weights.advance(periods, self._scales)
        if min(planes[0] for planes in sums) < _LEAST_TOTAL:
            raise Failed("p is too near to 0 or 1 for this cylinder: the weights underflow")
        self._units = list(map(_WIDE.divide, self._units, map(Decimal.from_float, self._scales)))
        exact = (reduce(_WIDE.add, map(Decimal.from_float, planes)) for planes in sums)
        self._totals = list(map(_WIDE.multiply, exact, self._units))
        self._scales = [math.ldexp(1, -math.frexp(planes[0])[1]) for planes in sums]

    def end_stride(self) -> None:
        """Note the totals of the stride that has just ended."""
        for terms, total in zip(self._terms, self._totals, strict=True):
            terms.append(total)

    def fit(self, tolerance: float, noise: float | None) -> None:
        """Set `decays` if the totals so far give them: by their ratio if `noise` is given, else by Prony."""
        found = []
        for terms, prony in zip(self._terms, self._fits, strict=True):
            decay = prony(terms) if noise is None else last_ratio(terms, noise)
            if decay is None or decay.error > tolerance:
                return
            found.append(decay)
        self.decays = found

    def _planes(self, number: Fraction) -> list[float]:
        planes = []
        for _ in range(self._doubles):
            planes.append(float(number))
            number -= Fraction(planes[-1])
        return planes


def _gap(span: Decay, wrap: Decay, noise: float) -> Gap:
    ratio = _WIDE.divide(*(span.factor / wrap.factor).as_integer_ratio())
    return Gap(Fraction(_WIDE.ln(ratio)), span.error + wrap.error + Fraction(2 * noise))
