"""The square plane, with the rules that are fastest for it."""

from fractions import Fraction

from ooc.lattice.moves import Legs
from ooc.lattice.square import _rules
from ooc.lattice.square.sizes import counts
from ooc.lattice.square.tables import half_widths, halves, moves
from ooc.lattice.strip import MAX_WIDTH, TOTAL_ROUNDS, Counts, Operations, Rounds, Strip, TooWide


class SquareStrip(Strip):
    """Sites of the square lattice that span it between free sides.

    The first row is in the seed and the last is added in closed form, so the first leg gives height 2.
    `Strip` documents the methods.
    """

    first_height = 2
    underflow_is_harmless = True
    seeds_inside_leg = False

    def __init__(self, width: int) -> None:
        if width > MAX_WIDTH:  # a half of 15 sites fills its 45 bits
            raise TooWide(f"the width must be at most {MAX_WIDTH}, not {width}")
        self.name = str(width)
        self.width = self.row_sites = self.last_row = width
        self.rounds = Rounds(sum=3 if max(half_widths(width)) <= 12 else 4, merge=5)

    def legs(self, height: int, lanes: int) -> Legs:
        """Build the tables, which are the same for any height and any number of lanes."""
        widths = sorted(set(half_widths(self.width)))
        resting = [halves(width) for width in widths]
        each = (moves(resting[i], resting[i - 1], widths[i], widths[i - 1]) for i in range(len(widths)))
        return Legs(resting, each, [_rules.most_links(leg) for leg in range(self.width)])

    def counts(self, lanes: int) -> Counts:
        """Give the sizes of the tables from the number of halves."""
        return counts(self.width, lanes)

    def is_small(self, height: int, states: int) -> bool:
        """Say by the formula whether the tables have at most so many states."""
        return sum(self.counts(1).states) <= states

    def of_width(self, width: int) -> Strip:
        """Give the square plane of another width."""
        return SquareStrip(width)

    def sites(self, height: int) -> int:
        """Count all sites of the piece."""
        return self.width * height

    def most_configurations(self, height: int) -> int:
        """Count the configurations in which no row is empty."""
        return int((2**self.width - 1) ** height)

    def operations(self, height: int) -> Operations:
        """Count a sum and a product for each site, and an effect for each row."""
        in_a_row = (self.width + 1) * self.rounds.sum + self.rounds.merge
        return Operations(sums=in_a_row * height + TOTAL_ROUNDS, products=self.width * height)

    def possible_heights(self, height: int, p: Fraction | None = None) -> range:
        """Give all heights, unless p is 0."""
        return range(1, height + 1 if p != 0 else 1)

    def certain_heights(self, height: int, p: Fraction | None = None) -> range:
        """Give no heights, unless p is 1."""
        return range(1, height + 1 if p == 1 else 1)

    def plain_heights(self, height: int) -> range:
        """Give height 1, or all heights of a single column."""
        return range(1, (height if self.width == 1 else 1) + 1)
