"""The definition of every count, by trying all configurations. It uses only the fields of a Model.

Any test may `from brute_force import counts, random_cell`.
"""

import random
from collections import defaultdict
from fractions import Fraction
from functools import cache, reduce
from itertools import combinations, permutations, product
from math import prod
from operator import or_

import numpy as np

from ooc.lattice.cell import Cell, End

TOP, BOTTOM = "top", "bottom"
PROBLEMS = [("free", "span"), *product(("cylinder", "helix"), ("span", "wrap"))]


@cache
def counts(model, width, height):
    """A(k) of the configurations that span, or that do wrap. Up to about 20 sites or bonds."""
    edges = _graph(model, width, height)
    sites = list(range(size(model, width, height)))
    if model.bond and model.event == "span":
        sites = sorted(set(sites) - _idle(sites, edges))
    bit = {site: 1 << place for place, site in enumerate(sites)}
    occupied = np.arange(1 << len(sites), dtype=np.int32)

    def neighbours(site, parities=(0, 1)):
        return sum({bit.get(b, 0) for a, b, parity in edges if a == site and parity in parities})

    def spread(*parities):
        """The neighbours of every set of sites."""
        table = np.zeros(1, np.int32)
        for site in sites:
            table = np.concatenate([table, table | neighbours(site, parities)])
        return table

    def flood(even, odd, stay, change):
        while True:
            wider = (
                occupied & (even | stay.take(even) | change.take(odd)),
                occupied & (odd | stay.take(odd) | change.take(even)),
            )
            if all(map(np.array_equal, wider, (even, odd))):
                return even, odd
            even, odd = wider

    none = np.zeros_like(occupied)
    if model.event == "span":
        wet, _ = flood(occupied & neighbours(TOP), none, spread(0, 1), none)
        holds = (wet & neighbours(BOTTOM) > 0) | any(edge[:2] == (TOP, BOTTOM) for edge in edges)
    else:
        holds, tables = none > 0, (spread(0), spread(1))
        for site in sites:
            if neighbours(site, [1]) >= bit[site]:  # one end of each edge round the back is enough
                even, odd = flood(occupied & bit[site], none, *tables)
                holds |= even & odd > 0
    return tuple(np.bincount(np.bitwise_count(occupied[holds]), minlength=len(sites) + 1).tolist())


def size(model, width, height):
    """The number of sites or bonds, with the idle ones."""
    return width * height * (len(model.cell.edges) if model.bond else model.cell.sites)


def random_cell(seed, sites=None, extra=None, reach=None):
    """A connected lattice, as a rule not planar. It has `sites` + 1 + `extra` edges, `reach` cells long."""
    rng = random.Random(seed)
    sites, reach = sites or rng.randint(1, 3), reach or rng.choice((1, 1, 2))
    extra = rng.randint(0, 2) if extra is None else extra
    while True:
        # A tree, and two edges that lead from it to its copies, make sure that all is connected.
        shapes = [(rng.randrange(site), site, 0, 0) for site in range(1, sites)]
        steps = rng.choice([((1, 0), (0, 1)), ((1, 0), (1, 1)), ((1, -1), (0, 1)), ((reach, 1), (1, 0))])
        more = [(rng.randint(-reach, reach), rng.randint(-reach, reach)) for _ in range(extra)]
        shapes += [(rng.randrange(sites), rng.randrange(sites), *step) for step in (*steps, *more)]
        moved = [(rng.choice((0, 0, 1)), rng.choice((0, 0, 1))) for _ in range(sites)]
        shapes = [
            (a, b, x + moved[b][0] - moved[a][0], y + moved[b][1] - moved[a][1]) for a, b, x, y in shapes
        ]
        distinct = len({*shapes, *((b, a, -x, -y) for a, b, x, y in shapes)}) == 2 * len(shapes)
        if distinct and all(max(abs(x), abs(y)) <= reach for _, _, x, y in shapes):
            break
    rng.shuffle(shapes)
    number = rng.sample(range(sites), sites)
    ends = [(End(number[a], 0, 0), End(number[b], x, y)) for a, b, x, y in shapes]
    backwards = [(End(a.site, -b.across, -b.down), End(b.site, 0, 0)) for a, b in ends]
    return Cell(sites, tuple(map(rng.choice, zip(ends, backwards, strict=True))))


def _graph(model, width, height):
    """(site, neighbour, times round the back mod 2), both ways. All above is TOP, and all below BOTTOM."""
    cell, per_cell = model.cell, size(model, 1, 1)
    groups = cell.edges
    if model.bond:
        ends = [(number, end) for number, edge in enumerate(cell.edges) for end in edge]
        groups = [[(e, -x, -y) for e, (i, x, y) in ends if i == site] for site in range(cell.sites)]
    steps = {(i, j, u - x, v - y) for group in groups for (i, x, y), (j, u, v) in permutations(group, 2)}
    margin = max(abs(x) + abs(y) for _, _, x, y in steps)

    def site(i, x, y):
        return TOP if y < 0 else BOTTOM if y >= height else (y * width + x) * per_cell + i

    edges = set()
    for x, y, (i, j, across, down) in product(range(width), range(-margin, height + margin), steps):
        turns, column = divmod(x + across, width)
        if not turns or model.sides != "free":
            edges.add(
                (site(i, x, y), site(j, column, y + down + turns * (model.sides == "helix")), turns % 2)
            )
    return edges


def _idle(sites, edges):
    """The bonds that no spanning path needs, since any two of their neighbours are joined anyway."""
    near = {site: {b for a, b, _ in edges if a == site} - {site} for site in sites}
    near |= {end: {end} | {site for site in sites if end in near[site]} for end in (TOP, BOTTOM)}

    def joined(a, b):
        return b in near[a] or {a, b} <= near[TOP] or {a, b} <= near[BOTTOM]

    return {site for site in sites if all(joined(a, b) for a, b in combinations(near[site], 2))}


def probability(model, width, height, p, most_random=13):
    """R(p) with a probability for each site and edge, or None if more than so many of them are random."""
    chance, links = _sites_and_edges(model, width, height, p)
    random = [thing for thing, value in chance.items() if 0 < value < 1]
    if len(random) > most_random:
        return None
    numbers = np.arange(1 << len(random))
    present = {thing: np.full(len(numbers), value == 1) for thing, value in chance.items()}
    present |= {thing: numbers >> bit & 1 == 1 for bit, thing in enumerate(random)}
    present |= {end: np.full(len(numbers), model.event == "span") for end in (TOP, BOTTOM)}
    present = {
        thing: int.from_bytes(np.packbits(own, bitorder="little"), "little") for thing, own in present.items()
    }

    def flood(start):
        """For each thing and sheet, a bit for each configuration in which it is joined to the start."""
        wet, waiting = defaultdict(int, {(start, 0): present[start]}), [(start, 0)]
        while waiting:
            thing, sheet = waiting.pop()
            for other, turns in links[thing]:
                if more := wet[thing, sheet] & present[other] & ~wet[other, sheet ^ turns]:
                    wet[other, sheet ^ turns] |= more
                    waiting.append((other, sheet ^ turns))
        return wet

    if model.event == "span":
        holds = flood(TOP)[BOTTOM, 0] | flood(TOP)[BOTTOM, 1]
    else:
        holds = reduce(or_, (flood(thing)[thing, 1] for thing in chance))
    totals = np.array([holds >> number & 1 for number in range(len(numbers))], object)
    for thing in random:
        occupied, whole = chance[thing].as_integer_ratio()
        totals = (whole - occupied) * totals[::2] + occupied * totals[1::2]
    return Fraction(totals[0], prod(chance[thing].denominator for thing in random))


def _sites_and_edges(model, width, height, p):
    """The probability of each site and edge that can matter, and which of them touch each other."""

    def thing(kind, index, x, y):
        turns, column = divmod(x, width) if model.sides != "free" else (0, x)
        row = y + turns * (model.sides == "helix")
        if kind == ("edges" if model.bond else "sites"):
            if not 0 <= column < width:
                return None, 0
            if not 0 <= row < height:
                return TOP if row < 0 else BOTTOM, turns % 2
        return (kind, index, column, row), turns % 2

    links = defaultdict(set)
    margin = 2 * max(abs(x) + abs(y) for edge in model.cell.edges for _, x, y in edge)
    for x, y in product(range(-margin, width + margin), range(-2 * margin, height + 2 * margin)):
        for index, edge in enumerate(model.cell.edges):
            for site, across, down in edge:
                (a, a_turns), (b, b_turns) = (
                    thing("edges", index, x, y),
                    thing("sites", site, x + across, y + down),
                )
                if a and b:
                    links[a].add((b, a_turns ^ b_turns))
                    links[b].add((a, a_turns ^ b_turns))
    ends = {TOP, BOTTOM}
    chance = {}
    for one in links.keys() - ends:
        touched = {other for other, _ in links[one]}
        matters = len(touched) > 1 if model.event == "span" else sum(b not in ends for b, _ in links[one]) > 1
        factors = getattr(model.all_occupations, one[0])[one[1]].coefficients
        chance[one] = sum((c * p**k for k, c in enumerate(factors if matters else ())), Fraction(0))
    return dict(sorted(chance.items())), links
