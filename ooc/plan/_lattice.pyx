# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""The square lattice: signatures, condensation and `extend`. No other module knows its rules.

A half is stored as the paper's parentheses, three bits a site, from the outer edge to the seam. A
link is a cluster that is opened and never closed. A state is a half in front of a resting half, of
which it carries what matters: its family (links, touches the top) and, before the first site of a
leg, whether its seam site is a neighbour to join.
"""

from libc.stdint cimport uint8_t, uint16_t, uint64_t
from libcpp.vector cimport vector

import numpy as np

cdef enum:
    EMPTY, TOP, FIRST, INNER, LAST, ALONE  # symbols; the first two are labels too

cdef enum:
    FIRST_LINK = 2  # labels: the links, outermost first, then the closed clusters
    FRESH = 15
    LABELS = 16

cdef enum:
    JOINED_BIT = 45
    FAMILY_BIT = 46

cdef uint64_t NONE = ~(<uint64_t>0)
cdef uint64_t HALF_MASK = (<uint64_t>1 << JOINED_BIT) - 1

JOINED_SHIFT, FAMILY_SHIFT = JOINED_BIT, FAMILY_BIT
DEAD, NO_HALF = NONE, HALF_MASK

cdef struct Half:
    int width
    int links
    uint8_t site[LABELS]  # the label of each site
    uint8_t link[LABELS]  # the label of each link; TOP once it has joined the top


cdef inline Half decode(uint64_t code, int width) noexcept nogil:
    """Label the clusters in the order in which they open."""
    cdef Half half
    cdef int i, symbol, label = FIRST_LINK
    half.width, half.links = width, 0
    for i in range(width):
        symbol = code >> 3 * i & 7
        if symbol <= TOP:
            half.site[i] = symbol
        elif symbol == FIRST or symbol == ALONE:
            half.site[i] = half.link[half.links] = label
            half.links += symbol == FIRST
            label += 1
        else:
            half.site[i] = half.link[half.links - 1]
            half.links -= symbol == LAST
    return half


cdef inline uint64_t encode(const Half* half, int spared) noexcept nogil:
    """Apply the paper's three condensation rules to all closed clusters but `spared`."""
    cdef uint16_t[LABELS] sites_of
    cdef unsigned label, sites, here, linked = 0
    cdef int i
    cdef uint64_t symbol, code = 0
    for i in range(LABELS):
        sites_of[i] = 0
    for i in range(half.width):
        sites_of[half.site[i]] |= 1 << i
    for i in range(half.links):
        linked |= 1 << half.link[i]
    for i in range(half.width):
        label, here = half.site[i], 1 << i
        sites = sites_of[label]
        if label <= TOP:
            symbol = label
        elif linked >> label & 1:
            symbol = INNER if sites & (here - 1) else FIRST
        elif sites & (here - 1):
            if <int>label != spared and (sites == 3 * here >> 1 or sites == 7 * here >> 1):
                symbol = EMPTY  # the second of two, or the middle of three
            else:
                symbol = INNER if sites >> i > 1 else LAST
        elif <int>label != spared and (sites == here or sites == 3 * here):
            symbol = EMPTY  # alone, or the first of two
        else:
            symbol = FIRST if sites >> i > 1 else ALONE
        code |= symbol << 3 * i
    return code


cdef inline void relabel(Half* half, int old, int new) noexcept nogil:
    cdef int i
    for i in range(LABELS):
        half.site[i] = new if half.site[i] == old else half.site[i]
        half.link[i] = new if half.link[i] == old else half.link[i]


cdef inline void settle(
    const Half* half, int kink, uint64_t family, uint64_t* state, uint64_t* effect
) noexcept nogil:
    """Read off the new state, and the effect on each link: EMPTY if closed, TOP, or its new label."""
    cdef unsigned present = 0, numbered = 0
    cdef uint8_t[LABELS] number
    cdef uint64_t links = 0, has_top = family & 1, fates = 0, fate
    cdef int i, label
    for i in range(half.width):
        present |= 1 << half.site[i]
    for i in range(half.links):
        label = half.link[i]
        if label == TOP:
            fate, has_top = TOP, 1
        elif not present >> label & 1:
            fate = EMPTY
        else:
            if not numbered >> label & 1:
                numbered |= 1 << label
                number[label] = FIRST_LINK + links
                links += 1
            fate = number[label]
        fates |= fate << 4 * i
    state[0], effect[0] = NONE, 0
    if has_top or present >> TOP & 1:
        # The newest site still has a neighbour to come, so its cluster is not condensed.
        state[0] = (2 * links + has_top) << FAMILY_BIT | encode(half, half.site[kink])
        if links != <uint64_t>half.links:
            effect[0] = family << FAMILY_BIT | fates


cpdef inline int site_of(int step, int width) noexcept nogil:
    """The site that a step replaces: a leg runs from the seam to the edge, and back."""
    return width - 1 - step if step < width else step - width


def extend(const uint64_t[::1] states, int width, int step):
    """Add one site, empty and occupied. Gives the new states (or DEAD) and the effects (or 0)."""
    result = np.full((len(states), 2), NONE, np.uint64), np.zeros((len(states), 2), np.uint64)
    cdef uint64_t[:, ::1] successors = result[0], effects = result[1]
    cdef int at = site_of(step, width), above, beside
    cdef int ahead = site_of(min(step + 1, 2 * width - 1), width)
    cdef uint64_t family
    cdef Py_ssize_t i
    cdef Half half
    with nogil:
        for i in range(states.shape[0]):
            if states[i] & HALF_MASK == HALF_MASK:
                continue
            half, family = decode(states[i], width), states[i] >> FAMILY_BIT
            if <uint64_t>half.links < family >> 1:  # a link held only by the edge across the seam
                half.link[half.links] = FRESH - 1
                half.links += 1
            if step == 0 and states[i] >> JOINED_BIT & 1:
                beside = half.link[half.links - 1] if half.links else TOP
            elif step == 0 or step == width:
                beside = EMPTY
            else:
                beside = half.site[site_of(step - 1, width)]
            above = half.site[at]
            half.site[at] = EMPTY
            settle(&half, at, family, &successors[i, 0], &effects[i, 0])
            if above and beside:
                relabel(&half, max(above, beside), min(above, beside))
            half.site[at] = min(above, beside) if above and beside else above or beside or FRESH
            if ahead != at and half.site[ahead] == half.site[at]:
                half.site[ahead] = EMPTY  # the one site that it can still reach is beside the new one too
            settle(&half, at, family, &successors[i, 1], &effects[i, 1])
    return result


def apply(uint64_t effect, const uint64_t[::1] halves, int width):
    """What a site step in the other half does to resting halves."""
    result = np.empty(len(halves), np.uint64)
    cdef uint64_t[::1] changed = result
    cdef int k, fate
    cdef Py_ssize_t i
    cdef Half half
    for i in range(halves.shape[0]):
        half = decode(halves[i], width)
        for k in range(half.links):
            fate = effect >> 4 * k & 15
            if fate == EMPTY:
                half.link[k] = EMPTY
            elif fate == TOP:
                relabel(&half, half.link[k], TOP)
            else:
                relabel(&half, half.link[k], half.link[first_with(effect, fate)])
        changed[i] = encode(&half, EMPTY)
    return result


cdef inline int first_with(uint64_t effect, int fate) noexcept nogil:
    cdef int k = 0
    while <int>(effect >> 4 * k & 15) != fate:
        k += 1
    return k


def turn(const uint64_t[::1] states, int width):
    """The halves as they come to rest after a leg: a closed cluster on the seam becomes a link."""
    result = np.empty(len(states), np.uint64)
    cdef uint64_t[::1] halves = result
    cdef Py_ssize_t i
    cdef Half half
    for i in range(states.shape[0]):
        half = decode(states[i], width)
        half.link[half.links] = half.site[width - 1]
        half.links += 1
        halves[i] = encode(&half, EMPTY)
    return result


cdef void complete(vector[uint64_t]& found, uint64_t code, int at, int width, int depth) noexcept:
    """Every condensed half that starts with `code`. Neighbours in a row share their cluster."""
    cdef Half half
    cdef int symbol, before = code >> 3 * (at - 1) & 7 if at else EMPTY
    cdef bint fits
    if at == width:
        half = decode(code, width)
        if encode(&half, EMPTY) == code:
            found.push_back(code)
        return
    for symbol in range(EMPTY, LAST + 1):  # ALONE never survives condensation
        if symbol == TOP:
            fits = depth == 0 and before <= TOP
        elif symbol == FIRST:
            fits = before == EMPTY
        else:
            fits = symbol == EMPTY or (depth > 0 and before != LAST)
        if fits:
            complete(
                found, code | <uint64_t>symbol << 3 * at, at + 1, width, depth + (symbol == FIRST) - (symbol == LAST)
            )


def halves(int width):
    """All halves that can rest."""
    cdef vector[uint64_t] found
    complete(found, 0, 0, width, 0)
    return np.array(<uint64_t[:found.size()]>found.data())


def kinds(const uint64_t[::1] halves, int width):
    """3 * family + seam, where family is 2 * links + touches the top.

    The seam site is 0: empty, 1: the top or the innermost link, 2: in a closed cluster.
    """
    result = np.empty(len(halves), np.uint8)
    cdef uint8_t[::1] kind = result
    cdef int at, last, has_top, seam
    cdef Py_ssize_t i
    cdef Half half
    for i in range(halves.shape[0]):
        half, has_top = decode(halves[i], width), 0
        for at in range(width):
            has_top |= half.site[at] == TOP
        last = half.site[width - 1]
        if last == EMPTY:
            seam = 0
        else:
            seam = 1 if last == TOP or (half.links and last == half.link[half.links - 1]) else 2
        kind[i] = 3 * (2 * half.links + has_top) + seam
    return result


def fit(int column, int row):
    """Whether halves of these kinds make a signature when a leg begins."""
    links, has_top, seam = column // 6, column // 3 % 2, column % 3
    if seam == 2 or not (has_top or row // 3 % 2):
        return False
    return row // 6 == links or (seam == 1 and row // 6 == links - 1)


def signature_hash(const uint64_t[::1] halves, int width):
    """One bit for each empty site, the outermost highest.

    Condensation empties sites and never fills one, so an effect never lowers the hash.
    """
    result = np.zeros(len(halves), np.uint16)
    cdef uint16_t[::1] hashes = result
    cdef int at
    cdef Py_ssize_t i
    for i in range(halves.shape[0]):
        for at in range(width):
            hashes[i] = hashes[i] << 1 | (halves[i] >> 3 * at & 7 == EMPTY)
    return result


def first_row(const uint64_t[::1] halves, int width):
    """The number of occupied sites of each half that can lie in the first row; -1 for the others."""
    result = np.zeros(len(halves), np.int8)
    cdef signed char[::1] occupied = result
    cdef int at, symbol
    cdef Py_ssize_t i
    for i in range(halves.shape[0]):
        for at in range(width):
            symbol = halves[i] >> 3 * at & 7
            if symbol > TOP:
                occupied[i] = -1
                break
            occupied[i] += symbol
    return result


def above_lattice(int width):
    """The full row above the lattice."""
    return int(str(TOP) * width, 8)
