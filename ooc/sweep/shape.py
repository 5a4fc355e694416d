"""What the sweeps that one engine can run have in common."""

from fractions import Fraction
from typing import NamedTuple

from ooc.lattice.model import SQUARE_PLANE, Model
from ooc.lattice.strip import Strip
from ooc.lattice.strips import sideways_strip, strip_of
from ooc.plan.layout import BUNDLE_PLANES
from ooc.plan.leg import PLAN_VERSION, Build
from ooc.sweep.arithmetic import Arithmetic

MOST_DECAY_ROWS = 400


class Shape(NamedTuple):
    width: int
    height: int
    arithmetic: Arithmetic
    model: Model = SQUARE_PLANE
    sideways: bool = False  # the square plane, swept from left to right
    decay: bool = False  # for the factor by which the list's total falls with each row; `height` is a guess
    version: int = PLAN_VERSION  # of the plans; an older one finishes the sweeps that it began

    @property
    def strip(self) -> Strip:
        return sideways_strip(self.height) if self.sideways else strip_of(self.model, self.width)

    @property
    def rows(self) -> int:
        """That a sweep adds, unless it converges before."""
        return MOST_DECAY_ROWS if self.decay else self.expected_rows

    @property
    def expected_rows(self) -> int:
        return self.width if self.sideways else self.height

    @property
    def adds_dropped(self) -> bool:
        """Taking what a sweep keeps from 1 would lose the digits of a small R. A residue has none to lose."""
        return self.strip.drops_event and self.arithmetic.doubles > 0 and not self.decay

    def build(self, lanes: int, *, bundled: bool = False, scaled: bool = False) -> Build:
        planes = BUNDLE_PLANES if bundled else self.arithmetic.planes
        return Build(lanes, planes, scaled, self.adds_dropped, self.version)

    def relative_error(self) -> Fraction:
        """A proven bound on |computed R - R| / R, for this height and all lower ones."""
        return self.arithmetic.relative_error(
            self.strip.sum_rounds(self.rows), self.strip.row_sites * self.rows
        )
