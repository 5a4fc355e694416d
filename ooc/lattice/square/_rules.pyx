# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""The rules of the square plane: signatures, condensation and `extend`.

A half is stored as the paper's parentheses, read from the outer edge to the seam, in three masks of 15
bits: the occupied sites, those that open a cluster, and those that close one. The seam is bit 0. A link
opens and never closes, and a site outside all parentheses is connected to the top.

A state is an active half with what it needs to know of the resting one: its family, 2 * links + whether
it touches the top, and before the first step whether the two are joined across the seam.
"""

from libc.stdint cimport int8_t, uint8_t, uint64_t
from libcpp.vector cimport vector

import numpy as np

cdef extern from * nogil:
    int leading_zeros "__builtin_clz"(unsigned)
    int count_ones "__builtin_popcount"(unsigned)

cdef enum:
    EMPTY, TOP, FIRST_CLUSTER  # labels
    LABELS = 16

cdef enum:
    OPENS_BIT = 15
    OCCUPIED_BIT = 30
    JOINED_BIT = 45
    FAMILY_BIT = 46
    ALL_SITES = 0x7FFF

cdef uint64_t NONE = ~(<uint64_t>0)
cdef uint64_t HALF_MASK = (<uint64_t>1 << JOINED_BIT) - 1

JOINED_SHIFT, FAMILY_SHIFT = JOINED_BIT, FAMILY_BIT
DEAD = NONE

cdef struct Half:
    int labels, links
    unsigned sites[LABELS]  # of each label
    uint8_t link[LABELS]  # the label of each link, outermost first; TOP once it has joined the top


cdef inline unsigned outermost(unsigned sites) noexcept nogil:
    return 1u << 31 - leading_zeros(sites)


cdef inline uint64_t pack(uint64_t occupied, uint64_t opens, uint64_t closes) noexcept nogil:
    return occupied << OCCUPIED_BIT | opens << OPENS_BIT | closes


cdef inline int new_label(Half* half) noexcept nogil:
    half.sites[half.labels] = 0
    half.labels += 1
    return half.labels - 1


cdef inline void open_link(Half* half) noexcept nogil:
    half.link[half.links] = new_label(half)
    half.links += 1


cdef inline int innermost(const Half* half) noexcept nogil:
    return half.link[half.links - 1] if half.links else TOP


cdef inline void decode(uint64_t code, Half* half) noexcept nogil:
    cdef unsigned rest = code >> OCCUPIED_BIT & ALL_SITES, site
    cdef unsigned opens = code >> OPENS_BIT & ALL_SITES, closes = code & ALL_SITES
    half.labels = FIRST_CLUSTER
    half.links = 0
    half.sites[TOP] = 0
    while rest & (opens | closes):
        site = outermost(rest & (opens | closes))
        half.sites[innermost(half)] |= rest & -2 * site
        rest &= site - 1
        if opens & site:
            open_link(half)
        half.sites[innermost(half)] |= site
        if closes & site:
            half.links -= 1
    half.sites[innermost(half)] |= rest


cdef inline uint64_t encode(const Half* half, unsigned spared) noexcept nogil:
    """Apply the paper's three condensation rules to all closed clusters but the one at the site `spared`."""
    cdef unsigned occupied = half.sites[TOP], opens = 0, closes = 0, linked = 0, sites, last
    cdef int i
    for i in range(half.links):
        linked |= 1 << half.link[i]
    for i in range(FIRST_CLUSTER, half.labels):
        sites = half.sites[i]
        if sites and not linked >> i & 1:
            last = sites & -sites
            if not sites & spared:
                if sites == last or sites == 0b11 * last:
                    continue
                if sites == 0b111 * last:
                    sites = 0b101 * last
            closes |= last
        if sites:
            occupied |= sites
            opens |= outermost(sites)
    return pack(occupied, opens, closes)


cdef inline int label_at(const Half* half, unsigned site) noexcept nogil:
    cdef int label, found = EMPTY
    for label in range(TOP, half.labels):
        found = label if half.sites[label] & site else found
    return found


cdef inline int join(Half* half, int one, int other) noexcept nogil:
    """Make one cluster of two, either of which may be EMPTY, and give its label."""
    cdef int i, kept = min(one, other), gone = max(one, other)
    if kept == EMPTY or kept == gone:
        return gone
    half.sites[kept] |= half.sites[gone]
    half.sites[gone] = 0
    for i in range(half.links):
        half.link[i] = kept if half.link[i] == gone else half.link[i]
    return kept


cdef inline void settle(
    const Half* half, unsigned kink, uint64_t family, uint64_t* state, uint64_t* effect
) noexcept nogil:
    """Read off the new state, and the effect on each link: EMPTY if closed, TOP, or its new label."""
    cdef uint64_t links = 0, has_top = family & 1, fates = 0
    cdef int i, label, before = EMPTY
    for i in range(half.links):
        label = half.link[i]
        if label == TOP:
            fates |= <uint64_t>TOP << 4 * i
            has_top = 1
        elif half.sites[label]:
            links += label != before  # links nest, so only neighbours can have been joined
            fates |= (FIRST_CLUSTER + links - 1) << 4 * i
            before = label
    if has_top or half.sites[TOP]:
        # The newest site still has a neighbour to come, so its cluster is not condensed.
        state[0] = (2 * links + has_top) << FAMILY_BIT | encode(half, kink)
        if links != <uint64_t>half.links:
            effect[0] = family << FAMILY_BIT | fates


cdef inline unsigned site_of(int step, int width) noexcept nogil:
    """Give the bit of the site that a step replaces: a leg runs from the seam to the edge, and back."""
    return 1 << min(step, 2 * width - 1 - step) if step < 2 * width else 0


def extend(const uint64_t[::1] states, int width, int step):
    """Add one site, empty and occupied. Gives the new states (or DEAD) and the effects (or 0)."""
    result = np.full((2, len(states)), NONE, np.uint64), np.zeros((2, len(states)), np.uint64)
    cdef uint64_t[:, ::1] successors = result[0], effects = result[1]
    cdef unsigned site = site_of(step, width), ahead = site_of(step + 1, width)
    cdef unsigned behind = site_of(step - 1, width) if step else 0
    cdef int above, beside, label
    cdef uint64_t family
    cdef Py_ssize_t i
    cdef Half half
    with nogil:
        for i in range(states.shape[0]):
            decode(states[i], &half)
            family = states[i] >> FAMILY_BIT
            if <uint64_t>half.links < family >> 1:  # a link held only by the edge across the seam
                open_link(&half)
            beside = innermost(&half) if states[i] >> JOINED_BIT & 1 else label_at(&half, behind)
            above = label_at(&half, site)
            if above:
                half.sites[above] &= ~site
            settle(&half, site, family, &successors[0, i], &effects[0, i])
            label = join(&half, above, beside) or new_label(&half)
            # If the site ahead is in the same cluster, all that it could still reach is beside the new one.
            half.sites[label] = half.sites[label] & ~ahead | site
            settle(&half, site, family, &successors[1, i], &effects[1, i])
    return result


def apply(uint64_t effect, const uint64_t[::1] halves):
    """Give what resting halves become through the effect of a step in the other half."""
    result = np.empty(len(halves), np.uint64)
    cdef uint64_t[::1] changed = result
    cdef uint8_t[LABELS] label_of  # for each fate
    cdef int k, fate
    cdef Py_ssize_t i
    cdef Half half
    for i in range(halves.shape[0]):
        decode(halves[i], &half)
        for fate in range(LABELS):
            label_of[fate] = TOP if fate == TOP else EMPTY
        for k in range(half.links):
            fate = effect >> 4 * k & 15
            if fate == EMPTY:
                half.link[k] = EMPTY
            else:
                label_of[fate] = join(&half, label_of[fate], half.link[k])
        changed[i] = encode(&half, 0)
    return result


def turn(states):
    """Give the halves as they come to rest after a leg. A closed cluster on the seam becomes a link."""
    return states & (HALF_MASK - 1)


cdef void complete(vector[uint64_t]& found, uint64_t code, unsigned site, int depth) except *:
    """Append every condensed half that starts with `code`. Neighbours in a row share their cluster."""
    cdef Half half
    if not site:
        decode(code, &half)
        if encode(&half, 0) == code:
            found.push_back(code)
        return
    complete(found, code, site >> 1, depth)
    if code & pack(0, 0, 2 * site):
        return
    complete(found, code | pack(site, 0, 0), site >> 1, depth)
    if depth:
        complete(found, code | pack(site, 0, site), site >> 1, depth - 1)
    if not code & pack(2 * site & ALL_SITES, 0, 0):
        complete(found, code | pack(site, site, 0), site >> 1, depth + 1)


def halves(int width):
    """Give all halves that can rest."""
    cdef vector[uint64_t] found
    complete(found, 0, 1 << width - 1, 0)
    return np.array(<uint64_t[:found.size()]>found.data())


def kinds(const uint64_t[::1] halves):
    """Give each half's kind, 3 * family + seam.

    The seam is 0 if its site is empty, 1 if that is the top or the innermost link, and 2 if it is closed.
    """
    result = np.empty(len(halves), np.uint8)
    cdef uint8_t[::1] kind = result
    cdef int seam
    cdef Py_ssize_t i
    cdef Half half
    for i in range(halves.shape[0]):
        decode(halves[i], &half)
        seam = (halves[i] >> OCCUPIED_BIT & 1) + (halves[i] & 1)
        kind[i] = 6 * half.links + 3 * (half.sites[TOP] != 0) + seam
    return result


def fit(int column, int family):
    """Say whether a column of this kind and a row that rested in this family make a signature."""
    links, has_top, seam = column // 6, column // 3 % 2, column % 3
    if seam == 2 or not (has_top or family % 2):
        return False
    return family // 2 == links or (seam == 1 and family // 2 == links - 1)


def signature_hash(halves, int width):
    """Give each half's hash, which has one bit for each empty site, the outermost highest.

    Condensation empties sites and never fills one, so an effect never lowers the hash.
    """
    return ~(halves >> OCCUPIED_BIT).astype(np.uint16) & (1 << width) - 1


def first_row(const uint64_t[::1] halves):
    """Count the occupied sites of each half that can lie in the first row, and give -1 for the others."""
    result = np.full(len(halves), -1, np.int8)
    cdef int8_t[::1] occupied = result
    cdef Py_ssize_t i
    for i in range(halves.shape[0]):
        if not halves[i] >> OPENS_BIT & ALL_SITES:
            occupied[i] = count_ones(halves[i] >> OCCUPIED_BIT)
    return result


def top_sites(const uint64_t[::1] halves):
    """Count the sites of each half that touch the top. One more row spans if it occupies a site under one."""
    result = np.zeros(len(halves), np.int8)
    cdef int8_t[::1] count = result
    cdef Py_ssize_t i
    cdef Half half
    for i in range(halves.shape[0]):
        decode(halves[i], &half)
        count[i] = count_ones(half.sites[TOP])
    return result


def above_lattice(int width):
    """Give the full row above the lattice."""
    return pack((1 << width) - 1, 0, 0)


def most_links(int leg):
    """Give the most links in a leg. They cross the seam in rows 2 to leg + 1, never in neighbouring rows."""
    return (leg + 1) // 2
