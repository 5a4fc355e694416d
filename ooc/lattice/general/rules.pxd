# The rules for any lattice: condensation, `extend`, its effect on the resting half, and the turn.
#
# Every choice of an order or a sheet here serves only to give equal states one form. Any other choice
# would give the same counts from a longer list.

from libc.stdint cimport int8_t

from ooc.lattice.general.reach cimport (
    MOST_SITES, Reach, Sites, flipped, is_empty, is_left_of, is_less, joined, lowest, renumbered, sites_of,
    starts_at_back,
)

cdef enum:
    MOST_CLUSTERS = 60  # in a half
    ROOM = 2 * MOST_CLUSTERS + 1  # for a half with all that a step or a turn can add
    NONE = -1

# A column and a row fit if they agree in `links` and `held`, their family. `held` says that the column alone
# has the top cluster or, in a sweep for wrapping, a cluster that bends round the back.
cdef struct Half:
    int count, links, held
    int top  # its number, in the one half that says which it is
    Reach cluster[ROOM]  # the links, then the top, then the closed ones

# What a step does to a column. Links whose new number is `links` or more have closed.
cdef struct Effect:
    int8_t links_before, held_before, links, held
    int8_t top  # a closed one that takes the top with it
    int8_t fate[ROOM]  # for each link: twice its new number, plus 1 if it changes sheets

# What the half that comes to rest hands to the one that wakes.
cdef struct Context:
    Half beyond  # the reach beyond the seams: of the old links, then of other clusters; in the old family
    int8_t links, held
    int8_t link[ROOM]  # for each new link: twice its number in `beyond`, plus 1 if it changes sheets

cdef struct Turn:
    Reach own[MOST_SITES]  # each site of the last frontier, in that of the column
    Reach beyond[MOST_SITES]  # or else in the first of the next leg
    Sites left  # those sites of the latter that are in its left part

cdef struct Step:
    Sites site
    Reach around
    bint wraps
    Reach images[MOST_SITES]


cdef inline void sort_closed(Half* half, int first) noexcept nogil:
    """Sort the clusters from `first` on, turn each to its usual sheet, and drop those that reach nothing."""
    cdef int i, k, count = first
    cdef Reach reach
    for i in range(first, half.count):
        reach = flipped(half.cluster[i], starts_at_back(half.cluster[i]))
        k = count
        if is_empty(reach):
            continue
        while k > first and is_less(reach, half.cluster[k - 1]):
            half.cluster[k] = half.cluster[k - 1]
            k -= 1
        half.cluster[k] = reach
        count += 1
    half.count = count


cdef inline bint drop_needless(Half* half, int closed, const Reach* near) noexcept nogil:
    """Drop a site from a closed cluster's reach if it is connected to all the others there anyway."""
    cdef Reach* own = &half.cluster[closed]
    cdef Reach anyway
    cdef Sites rest = sites_of(own[0]), site
    cdef bint dropped = False
    cdef int i
    while rest != 0:
        site = rest & -rest
        anyway = near[lowest(rest)]
        rest ^= site
        for i in range(half.count):
            if i != closed and half.cluster[i].front & site != 0:
                anyway = joined(anyway, half.cluster[i])
            if i != closed and half.cluster[i].back & site != 0:
                anyway = joined(anyway, flipped(half.cluster[i], True))
        if own.front & site != 0 and own.front & ~anyway.front | own.back & ~anyway.back == 0:
            own.front ^= site
            dropped = True
        if own.back & site != 0 and own.front & ~anyway.back | own.back & ~anyway.front == 0:
            own.back ^= site
            dropped = True
    return dropped


cdef inline void condense(
    Half* half, Reach* clusters, int count, const int* links, int top, const Reach* near
) noexcept nogil:
    """Fill in a half whose family is set, from clusters in any order. These are used up."""
    cdef int i, lasting
    cdef bint changed = True
    half.count = half.links
    half.top = NONE
    for i in range(half.links):
        half.cluster[i] = clusters[links[i]]
        clusters[links[i]] = Reach(0, 0)
        half.top = i if links[i] == top else half.top
    if top != NONE and half.top == NONE:
        half.cluster[half.links] = clusters[top]
        clusters[top] = Reach(0, 0)
        half.count = half.links + 1
        half.top = half.links
    lasting = half.count
    for i in range(count):
        if not is_empty(clusters[i]):
            half.cluster[half.count] = clusters[i]
            half.count += 1
    while changed:
        sort_closed(half, lasting)
        changed = False
        for i in range(lasting, half.count):
            changed |= drop_needless(half, i, near)


cdef inline bint extend(
    const Half* row, const Step* step, bint occupied, const Reach* near, Half* result, Effect* effect
) noexcept nogil:
    """Add one site. Gives False if that cuts the top off, or makes a cluster wrap."""
    cdef Reach[ROOM] clusters
    cdef int[ROOM] number, flip, fate, links
    cdef int i, top, closed, newest = row.count
    cdef bint front, back, newest_flip = False
    if occupied and step.wraps:
        return False
    clusters[row.count] = Reach(0, 0)
    for i in range(row.count):
        front = occupied and row.cluster[i].front & step.site != 0
        back = occupied and row.cluster[i].back & step.site != 0
        if front and back:
            return False
        if (front or back) and newest == row.count:  # the first cluster that it joins keeps its sheets
            newest = i
            newest_flip = back
        if front or back:
            number[i] = newest
            flip[i] = back ^ newest_flip
        else:  # in a column, all links after a bend lie on the back sheet
            number[i] = i
            flip[i] = flip[i - 1] if 0 < i < row.links else 0
        clusters[i] = Reach(0, 0)
        clusters[number[i]] = joined(
            clusters[number[i]], flipped(renumbered(row.cluster[i], step.images), flip[i])
        )
    if occupied:
        clusters[newest] = joined(clusters[newest], flipped(step.around, newest_flip))

    result.links = 0
    result.held = row.held
    for i in range(row.links):
        if number[i] == i and not is_empty(clusters[i]):
            fate[i] = result.links
            links[result.links] = i
            result.links += 1
    closed = result.links
    for i in range(row.links):
        if number[i] == i and is_empty(clusters[i]):
            fate[i] = closed
            closed += 1
        effect.fate[i] = 2 * fate[number[i]] + flip[i]
        result.held |= flip[i]
    effect.top = NONE
    top = NONE if row.top == NONE else number[row.top]
    if top != NONE and is_empty(clusters[top]):
        if top >= row.links:
            return False
        effect.top = fate[top]
        top = NONE
        result.held = True
    effect.links_before = row.links
    effect.held_before = row.held
    effect.links = result.links
    effect.held = result.held
    condense(result, clusters, row.count + 1, links, top, near)
    return True


cdef inline void apply(
    const Effect* effect, const Half* column, const Reach* near, Half* result
) noexcept nogil:
    """Join and close a column's links as a step in the other half has done."""
    cdef Reach[ROOM] clusters
    cdef int[ROOM] links
    cdef int i, number
    for i in range(column.count):
        clusters[i] = Reach(0, 0) if i < column.links else column.cluster[i]
        links[i] = i
    for i in range(column.links):
        number = effect.fate[i] >> 1
        clusters[number] = joined(clusters[number], flipped(column.cluster[i], effect.fate[i] & 1))
    result.links = effect.links
    result.held = effect.held
    condense(result, clusters, column.count, links, effect.top if column.top == NONE else column.top, near)


cdef inline void rest(
    const Half* row, const Turn* turn, const Reach* near, Half* column, Context* context
) noexcept nogil:
    """Bring the active half to rest. What it reaches beyond the seams goes into the context."""
    cdef Reach[ROOM] own, beyond
    cdef int[ROOM] shared, links, place, flip
    cdef int i, k, side, count = 0, top = row.top
    cdef bint bends = False
    for i in range(row.count):
        own[i] = renumbered(row.cluster[i], turn.own)
        beyond[i] = renumbered(row.cluster[i], turn.beyond)
        if i >= row.links and starts_at_back(beyond[i]):
            own[i] = flipped(own[i], True)
            beyond[i] = flipped(beyond[i], True)
        if i < row.links or not is_empty(beyond[i]):
            k = count
            count += 1
            while k > row.links and is_handed_before(own, beyond, i, shared[k - 1]):
                shared[k] = shared[k - 1]
                k -= 1
            shared[k] = i

    column.links = 0
    context.beyond.top = NONE
    context.beyond.count = count
    context.beyond.links = row.links
    context.beyond.held = row.held
    for i in range(count):
        context.beyond.cluster[i] = beyond[shared[i]]
        place[shared[i]] = i
        if shared[i] == row.top:
            context.beyond.top = i
            top = NONE
    # The halves mirror each other. So links that reach the same sites go in the reverse of the other's order.
    for side in range(3):
        for i in range(count):
            if side != (1 if i < row.links else 0 if sites_of(beyond[shared[i]]) & turn.left != 0 else 2):
                continue
            if not is_empty(own[shared[i]]):
                k = column.links
                column.links += 1
                while k and not is_left_of(own[links[k - 1]], own[shared[i]]):
                    links[k] = links[k - 1]
                    k -= 1
                links[k] = shared[i]

    for k in range(row.count):
        bends |= is_bent(own[k])
    for i in range(column.links):
        flip[i] = False
        for k in range(0 if is_bent(own[links[i]]) else row.count):
            flip[i] |= is_bent(own[k]) and is_left_of(own[k], own[links[i]])
        flip[i] ^= starts_at_back(own[links[i]])
    for i in range(column.links):
        own[links[i]] = flipped(own[links[i]], flip[i])
        context.link[i] = 2 * place[links[i]] + flip[i]
    column.held = top != NONE or bends
    context.links = column.links
    context.held = column.held
    condense(column, own, row.count, links, top, near)


cdef inline bint is_bent(Reach reach) noexcept nogil:
    return reach.front != 0 and reach.back != 0


cdef inline bint is_handed_before(const Reach* own, const Reach* beyond, int one, int other) noexcept nogil:
    if is_less(beyond[other], beyond[one]):
        return False
    return is_less(beyond[one], beyond[other]) or is_left_of(own[one], own[other])


cdef inline void wake(
    const Half* column, const Context* context, const Reach* images, const Reach* near, Half* row
) noexcept nogil:
    """Make a row of the next leg from the half that rested in the last."""
    cdef Reach[ROOM] clusters
    cdef int[ROOM] links
    cdef int i, count = context.beyond.count
    cdef int top = context.beyond.top if column.top == NONE else count
    for i in range(count):
        clusters[i] = context.beyond.cluster[i]
    for i in range(column.count):
        if i < column.links:
            clusters[i] = joined(clusters[i], renumbered(column.cluster[i], images))
        else:
            clusters[count] = renumbered(column.cluster[i], images)
            count += 1
    for i in range(context.links):
        links[i] = context.link[i] >> 1
        clusters[links[i]] = flipped(clusters[links[i]], context.link[i] & 1)
    row.links = context.links
    row.held = context.held
    condense(row, clusters, count, links, top, near)
