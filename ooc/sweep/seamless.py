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

from ooc.arrays import Array
from ooc.errors import Failed
from ooc.lattice.seamless._states import StateSearch
from ooc.lattice.seamless.cylinder import EndlessCylinder
from ooc.lattice.seamless.period import Step
from ooc.machine.process import trim_heap
from ooc.machine.threads import ThreadPool
from ooc.sweep._seamless import WeightList
from ooc.sweep.arithmetic import Arithmetic

STRIDE = 0.4  # of a circumference; the totals are compared each time that the sweep has gone so far
MOST_STRIDES = 120
_SLICE_STATES = 50_000  # that are followed between two checks; they add some megabytes
_SLICE_BYTES = 8 << 20
_SLICE_MOVES = 20_000_000  # of weights, between two checks
_WORTH_A_THREAD = 100_000  # moves of weights
_LEAST_TOTAL = 1e-200
_USUAL_RATE = 0.1  # by which the error of an eigenvalue falls in a stride

Watch = Callable[[int, int], None]
"""Hears the states so far, and the bytes that are about to be taken. It raises to end the work."""


class Gap(NamedTuple):
    """ln Λ(span) − ln Λ(not wrap) at one p, where Λ is the factor of one stride. The error is an estimate."""

    value: Fraction
    error: Fraction


class SeamlessSweep:
    """The tables and weights of one cylinder, for both events. With two threads, each event has its own."""

    def __init__(self, cylinder: EndlessCylinder, arithmetic: Arithmetic, threads: int, watch: Watch) -> None:
        self._cylinder = cylinder
        self._arithmetic = arithmetic
        self._watch = watch
        self._second = ThreadPool(1) if threads > 1 else None
        self._context = Context(prec=16 * arithmetic.doubles + 6)
        self._stride = max(round(STRIDE * cylinder.periods_in_square), 1)
        self._events: list[_Event] = []
        self.states = 0  # of both events, over all steps of a period
        self.moves = 0  # how often a weight has gone through a step

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._second:
            self._second.shutdown()
        self._events = []
        if self.states > _SLICE_STATES:
            trim_heap()

    def build(self, expected_states: float) -> None:
        """Find the states of both events, and make room for their weights."""
        steps = self._cylinder.steps(expected_states)
        searches = [StateSearch(steps[0], True), StateSearch(steps[1], False)]
        while going := [search for search in searches if not search.is_complete]:
            self._together([partial(search.grow, _SLICE_STATES) for search in going], expected_states * 100)
            sizes = [search.sizes() for search in searches]
            self.states = sum(states for states, _, _ in sizes)
            # A step's tables move to a larger place when they are full.
            self._watch(self.states, _SLICE_BYTES + sum(largest for _, _, largest in sizes))
        tables = [search.tables() for search in searches]
        if self.states > _SLICE_STATES:
            trim_heap()
        doubles = self._arithmetic.doubles
        self._watch(self.states, sum(16 * doubles * max(map(len, own)) for own in tables))
        self._events = [_Event(*pair, doubles, self._context) for pair in zip(steps, tables, strict=True)]

    def gaps(self, ps: tuple[Fraction, Fraction], tolerance: float) -> list[Gap]:
        """Sweep at two values of p, until their gaps are good to the tolerance or to the arithmetic.

        The sweep goes on from the weights that the last one left, which are nearly right if p is nearly so.
        """
        chances = [self._cylinder.chances(p) for p in ps]
        steps = len(self._events[0].steps) * self._stride
        noise = 4 * math.sqrt(steps + 16) * 2.0 ** (-53 * self._arithmetic.doubles)
        for event in self._events:
            event.begin(chances)
        for _ in range(MOST_STRIDES):
            going = [event for event in self._events if max(event.errors(noise)) > max(tolerance / 2, noise)]
            if not going:
                break
            self._advance(going)
        else:
            raise Failed(f"{MOST_STRIDES} strides along the cylinder do not give an eigenvalue")
        span, wrap = self._events
        ratios = map(self._context.divide, span.factors[-1], wrap.factors[-1])
        errors = (
            one + other + 2 * noise for one, other in zip(span.errors(noise), wrap.errors(noise), strict=True)
        )
        return [Gap(Fraction(self._context.ln(r)), Fraction(e)) for r, e in zip(ratios, errors, strict=True)]

    def _advance(self, events: list["_Event"]) -> None:
        """Take the events one stride further, in slices with a check after each."""
        at_once = max(_SLICE_MOVES // self.states, 1)
        for done in range(0, self._stride, at_once):
            periods = min(at_once, self._stride - done)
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


class _Event:
    """The sweep for spanning or for not wrapping, at two values of p."""

    def __init__(self, steps: list[Step], tables: list[Array], doubles: int, context: Context) -> None:
        self.steps = steps
        self._weights = WeightList(tables, doubles)
        self._doubles = doubles
        self._context = context
        self._scales = [1.0, 1.0]  # powers of two, which bring the totals back to about 1
        self._totals = self._before = [Decimal(1), Decimal(1)]  # now, and at the start of the stride
        self.factors: list[list[Decimal]] = []  # by which the total fell in each stride, for each p
        self._changes: list[list[float]] = []  # of those from one stride to the next, relative

    def begin(self, chances: list[list[Fraction]]) -> None:
        """Go over to new values of p, given the probability of each site and edge at them."""
        for lane, own in enumerate(chances):
            planes = {chance: [self._planes(1 - chance), self._planes(chance)] for chance in set(own)}
            by_element = np.array([planes[chance] for chance in own])
            self._weights.factors[:, :, : self._doubles, lane] = by_element[[s.element for s in self.steps]]
        self.factors = []
        self._changes = []

    def advance(self, periods: int) -> None:
        """Sweep so many periods."""
        totals = self._weights.advance(periods, self._scales)
        if min(planes[0] for planes in totals) < _LEAST_TOTAL:
            raise Failed("p is too near to 0 or 1 for this cylinder: the weights underflow")
        context = self._context
        self._before = [
            context.multiply(old, Decimal(s)) for old, s in zip(self._before, self._scales, strict=True)
        ]
        self._totals = [reduce(context.add, map(Decimal, planes)) for planes in totals]
        self._scales = [math.ldexp(1, -math.frexp(planes[0])[1]) for planes in totals]

    def end_stride(self) -> None:
        """Note the factor of the stride that has just ended."""
        context = self._context
        factors = list(map(context.divide, self._totals, self._before))
        if self.factors:
            ratios = map(context.divide, factors, self.factors[-1])
            self._changes.append([abs(float(context.subtract(ratio, 1))) for ratio in ratios])
        self.factors.append(factors)
        self._before = self._totals

    def errors(self, noise: float) -> list[float]:
        """Estimate, for each p, the relative error of the last factor."""
        if len(self._changes) < 3:
            return [math.inf, math.inf]
        return [_remainder(changes, noise) for changes in zip(*self._changes[-3:], strict=True)]

    def _planes(self, number: Fraction) -> list[float]:
        planes = []
        for _ in range(self._doubles):
            planes.append(float(number))
            number -= Fraction(planes[-1])
        return planes


def _remainder(changes: Sequence[float], noise: float) -> float:
    """Estimate how far a sequence has still to go, from the sizes of its last three steps.

    The steps fall by a constant factor, about 0.1 on a large cylinder. But they may oscillate, so that one is
    small by accident. The earlier ones therefore count too, as if they had fallen at that usual rate.
    """
    first, second, last = (max(change - noise, 0.0) for change in changes)
    rate = max(math.sqrt(last / first) if first else 0, last / second if second else 0, _USUAL_RATE)
    rate = min(rate, 0.99)
    return max(last, second * _USUAL_RATE, first * _USUAL_RATE**2) * 2 * rate / (1 - rate)
