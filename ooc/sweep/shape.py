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
    """A problem, a size and an arithmetic. Sweeps of one shape differ only in their weights."""

    width: int
    height: int
    arithmetic: Arithmetic
    model: Model = SQUARE_PLANE
    sideways: bool = False  # the square plane, swept from left to right
    decay: bool = False  # for the factor by which the list's total falls with each row; `height` is a guess
    version: int = PLAN_VERSION  # of the plans; an older one finishes the sweeps that it began
    cut: str | None = None  # one of lattice/general/cuts.py; by default the cheapest

    @property
    def strip(self) -> Strip:
        """The strip that is swept. Asking for it the first time may take some trials, of under a second."""
        if self.sideways or self.decay or self.version == 1:
            return self._first_strip
        return self._first_strip.for_piece(self.height, self.cut)

    @property
    def _first_strip(self) -> Strip:
        """The strip of version 1 of the plans."""
        return sideways_strip(self.height) if self.sideways else strip_of(self.model, self.width)

    @property
    def rows(self) -> int:
        """The rows that a sweep adds, unless it converges before."""
        return MOST_DECAY_ROWS if self.decay else self.expected_rows

    @property
    def expected_rows(self) -> int:
        """The rows that a sweep is expected to add."""
        return self.width if self.sideways else self.height

    @property
    def gives_all_heights(self) -> bool:
        """Whether one sweep gives the lower pieces too. If not, each needs its own."""
        return not self.sideways and self.strip.gives_all_heights

    @property
    def adds_dropped(self) -> bool:
        """Whether a sweep adds up the weights that it drops.

        Taking what it keeps from 1 would lose the digits of a small R. A residue has none to lose.
        """
        return self._first_strip.drops_event and self.arithmetic.doubles > 0 and not self.decay

    def lowered(self, height: int) -> "Shape":
        """Give the shape of a lower piece that needs its own sweep. This one's error bound covers it."""
        return self._replace(height=height, cut=self.strip.cut)

    def build(self, lanes: int, *, bundled: bool = False, scaled: bool = False) -> Build:
        """Say what plans the sweeps need."""
        return Build(
            lanes=lanes,
            planes=BUNDLE_PLANES if bundled else self.arithmetic.planes,
            scaled=scaled or self._first_strip.has_several_probabilities,
            dropped=self.adds_dropped,
            version=self.version,
        )

    def relative_error(self) -> Fraction:
        """Give a proven bound on |computed R - R| / R, for this height and all lower ones.

        It also holds if the sweep goes on from a checkpoint with older plans.
        """
        strips = self.strip, self._first_strip
        return max(self.arithmetic.relative_error(*strip.operations(self.rows)) for strip in strips)
