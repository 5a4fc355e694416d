# Halves, effects and contexts as short strings of bytes. Each starts with the family that it is for.

from libc.stdint cimport uint8_t

from ooc.lattice.general.reach cimport Reach, Sites
from ooc.lattice.general.rules cimport ROOM, Context, Effect, Half

cdef enum:
    LONGEST = 8 + 33 * ROOM

cdef struct Form:
    int front, back  # the bytes in the masks of a frontier


cdef inline uint8_t* put_mask(uint8_t* text, Sites mask, int length) noexcept nogil:
    cdef int i
    for i in range(length):
        text[i], mask = <uint8_t>mask, mask >> 8
    return text + length


cdef inline Sites get_mask(const uint8_t* text, int length) noexcept nogil:
    cdef Sites mask = 0
    cdef int i
    for i in reversed(range(length)):
        mask = mask << 8 | text[i]
    return mask


cdef inline uint8_t* put_half(uint8_t* text, const Half* half, Form form) noexcept nogil:
    """Write a half. Like all functions here that write, this gives the end of the text."""
    cdef int i
    text[0] = 2 * half.links + half.held
    text[1] = half.top + 1
    text[2] = half.count
    text += 3
    for i in range(half.count):
        text = put_mask(put_mask(text, half.cluster[i].front, form.front), half.cluster[i].back, form.back)
    return text


cdef inline const uint8_t* get_half(const uint8_t* text, Half* half, Form form) noexcept nogil:
    cdef int i
    half.links = text[0] >> 1
    half.held = text[0] & 1
    half.top = text[1] - 1
    half.count = text[2]
    text += 3
    for i in range(half.count):
        half.cluster[i] = Reach(get_mask(text, form.front), get_mask(text + form.front, form.back))
        text += form.front + form.back
    return text


cdef inline uint8_t* put_effect(uint8_t* text, const Effect* effect) noexcept nogil:
    cdef int i
    text[0] = 2 * effect.links_before + effect.held_before
    text[1] = 2 * effect.links + effect.held
    text[2] = effect.top + 1
    for i in range(effect.links_before):
        text[3 + i] = effect.fate[i]
    return text + 3 + effect.links_before


cdef inline void get_effect(const uint8_t* text, Effect* effect) noexcept nogil:
    cdef int i
    effect.links = text[1] >> 1
    effect.held = text[1] & 1
    effect.top = text[2] - 1
    for i in range(text[0] >> 1):
        effect.fate[i] = text[3 + i]


cdef inline uint8_t* put_context(uint8_t* text, const Context* context, Form form) noexcept nogil:
    cdef int i
    text = put_half(text, &context.beyond, form)
    text[0] = 2 * context.links + context.held
    for i in range(context.links):
        text[1 + i] = context.link[i]
    return text + 1 + context.links


cdef inline void get_context(const uint8_t* text, Context* context, Form form) noexcept nogil:
    cdef int i
    text = get_half(text, &context.beyond, form)
    context.links = text[0] >> 1
    context.held = text[0] & 1
    for i in range(context.links):
        context.link[i] = text[1 + i]
