"""The tables of the square plane: the halves that can rest, which of them fit together, and a leg's moves.

The moves come from the rule `extend`, which runs once for each state at each step.
"""

from bisect import bisect_left
from collections.abc import Callable
from functools import cache

import numpy as np

from ooc.arrays import Array
from ooc.arrays._numbered import numbered
from ooc.lattice.moves import DROPPED, SENT, Effect, Halves, Layer, Moves, Sent
from ooc.lattice.square import _rules
from ooc.watch import poll

FAMILIES = 18  # with and without the top, and up to 8 links in a half of 15 sites
SEAMS = 3  # kind % SEAMS says what the seam site is to the active half
JOINED = 1  # it is the top, or the innermost link
_BLOCK_VALUES = 1024  # small blocks stay in the cache; other lattices have too many short loops for that
FIT = np.array([[_rules.fit(kind, family) for family in range(FAMILIES)] for kind in range(SEAMS * FAMILIES)])


def half_widths(width: int) -> tuple[int, int]:
    """Give the width of the resting half in the even legs, and in the odd ones."""
    return width // 2, width - width // 2


@cache
def census(width: int) -> Array:
    """Count the halves of each kind."""
    return np.bincount(_rules.kinds(_rules.halves(width)), minlength=len(FIT))


def halves(width: int) -> Halves:
    """List the halves of one width, by kind and then by hash."""
    codes = _rules.halves(width)
    codes = codes[np.lexsort((codes, _rules.signature_hash(codes, width), _rules.kinds(codes)))]
    return Halves(
        kind=_rules.kinds(codes),
        hash=_rules.signature_hash(codes, width),
        code=codes,
        seed=_rules.first_row(codes),
        top_sites=_rules.top_sites(codes),
        family=np.arange(len(FIT)) // SEAMS,
        fit=FIT * (census(width) > 0)[:, None],
    )


def moves(resting: Halves, active: Halves, resting_width: int, width: int) -> Moves:
    """Build the tables of a leg in which a half of `width` sites is active, and the other rests."""
    states, wakings = _first_layer(resting, active)
    seed_states = np.flatnonzero(_rules.turn(states) == _rules.above_lattice(width))
    seed_states = seed_states[states[seed_states] & 1 == 0]
    layers = []
    sent = []
    for step in range(2 * width):
        poll()
        if step == width:  # half-way, the frontier is a whole row of the lattice
            top_sites = _rules.top_sites(states)
        outcomes, effects = _rules.extend(states, width, step)
        following, successors = numbered(outcomes.ravel())
        following = following[following != _rules.DEAD]
        moved = np.flatnonzero(effects != 0).astype(np.int32)
        occupied, source = np.divmod(moved, len(states))
        layer = np.full(len(moved), step + 1, np.int16)
        sent.append((effects.take(moved), layer, occupied.astype(np.int8), source, successors[moved]))
        successors[successors == len(following)] = DROPPED  # DEAD sorts last
        successors[moved] = SENT
        layers.append(_layer(states, width, step, successors.reshape(2, -1)))
        states = following
    layers.append(_layer(states, width, 2 * width, np.empty((2, 0), np.int32)))

    codes, *rest = map(np.concatenate, zip(*sent, strict=True))
    codes, numbers = numbered(codes)
    find = _finder(resting)
    family = resting.family[resting.kind]
    effect_list = []
    for code in codes.tolist():
        poll()
        source_family = code >> _rules.FAMILY_SHIFT
        columns = find(_rules.apply(code, resting.code[family == source_family]))
        effect_list.append(Effect(source_family, int(family[columns[0]]), columns))
    rests_as = _finder(active)(_rules.turn(states))
    return Moves(
        wakings=wakings,
        layers=layers,
        effects=effect_list,
        sent=Sent(numbers, *rest),
        top_sites=top_sites,
        rests_as=rests_as,
        wakes_by=np.zeros_like(rests_as),
        seed_layer=0,
        seed_states=seed_states,
        seed_sites=resting_width,
        block_values=_BLOCK_VALUES,
    )


def _first_layer(resting: Halves, active: Halves) -> tuple[Array, list[list[Array]]]:
    """List the active halves that fit each kind of column, with what they need to know of it."""
    family = active.family[active.kind]
    states = []
    count = 0
    wakings: list[list[Array]] = [[] for _ in resting.fit]
    for kind, fitting in np.argwhere(resting.fit).tolist():
        context = kind // SEAMS << _rules.FAMILY_SHIFT
        if kind % SEAMS == JOINED:
            context |= 1 << _rules.JOINED_SHIFT
        states.append(active.code[family == fitting] | np.uint64(context))
        wakings[kind].append(np.arange(count, count + len(states[-1]), dtype=np.int32))
        count += len(states[-1])
    return np.concatenate(states), wakings


def _layer(states: Array, width: int, step: int, successors: Array) -> Layer:
    """Sort a layer's states into families and blocks.

    A leg has three phases: the inner sites, the outer ones out and back, and the inner ones again. A block
    is a phase with a pattern of the sites that it leaves alone.
    """
    bounds = np.searchsorted(states >> _rules.FAMILY_SHIFT, np.arange(FAMILIES + 1, dtype=np.uint64))
    inner = width // 2
    hashes = _rules.signature_hash(states, width)
    phase = bisect_left([inner, 2 * width - inner], step)
    pattern = hashes & (1 << inner) - 1 if phase == 1 else hashes >> inner
    return Layer(bounds, phase << 8 | pattern, successors)


def _finder(halves: Halves) -> Callable[[Array], Array]:
    """Give a function that finds the places of codes among the halves."""
    order = np.argsort(halves.code).astype(np.int32)
    known = halves.code[order]

    def find(codes: Array) -> Array:
        found = np.searchsorted(known, codes)
        if not np.array_equal(known.take(found, mode="clip"), codes):
            raise AssertionError("the lattice's rules lead to a half that they do not list")
        return np.asarray(order[found])

    return find
