"""The square plane, with the rules that are fastest for it and that released checkpoints follow."""

from ooc.errors import Refused
from ooc.lattice.moves import Legs
from ooc.lattice.square import _rules
from ooc.lattice.square.halves import half_widths, halves
from ooc.lattice.square.moves import moves
from ooc.lattice.square.sizes import counts
from ooc.lattice.strip import MAX_WIDTH, TOTAL_ROUNDS, Counts, Rounds, Strip


class SquareStrip(Strip):
    first_height = 2
    drops_event = False
    underflow_is_harmless = True
    seeds_inside_leg = False

    def __init__(self, width: int) -> None:
        if width > MAX_WIDTH:  # a half of 15 sites fills its 45 bits
            raise Refused(f"the width must be at most {MAX_WIDTH}, not {width}")
        self.name = str(width)
        self.width = self.row_sites = self.last_row = width
        narrow, wide = half_widths(width)
        self.leg_sites = 2 * wide, 2 * narrow
        self.rounds = Rounds(sum=3 if wide <= 12 else 4, merge=5)

    def legs(self, height: int, lanes: int) -> Legs:
        widths = sorted(set(half_widths(self.width)))
        resting = [halves(width) for width in widths]
        sides = range(len(widths))
        each = (moves(resting[i], resting[i - 1], (widths[i], widths[i - 1])) for i in sides)
        return Legs(resting, each, [_rules.most_links(leg) for leg in range(self.width)])

    def counts(self, lanes: int) -> Counts:
        return counts(self.width, lanes)

    def is_small(self, height: int, states: int) -> bool:
        return sum(self.counts(1).states) <= states

    def of_width(self, width: int) -> Strip:
        return SquareStrip(width)

    def sites(self, height: int) -> int:
        return self.width * height

    def most_configurations(self, height: int) -> int:
        """No row of a spanning configuration is empty."""
        return int((2**self.width - 1) ** height)

    def sum_rounds(self, height: int) -> int:
        return ((self.width + 1) * self.rounds.sum + self.rounds.merge) * height + TOTAL_ROUNDS

    def possible_heights(self, height: int) -> range:
        return range(1, height + 1)

    def certain_heights(self, height: int) -> range:
        return range(1, 1)

    def plain_heights(self, height: int) -> range:
        return range(1, (height if self.width == 1 else 1) + 1)
