# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""All halves that the rules can lead to, found by following them until nothing new turns up.

It works on halves alone, never on pairs: any row is taken to meet any column of its family.
"""

cimport cython
from libc.stdint cimport int32_t, uint8_t, uint64_t
from libcpp.vector cimport vector

from ooc.lattice.general.coding cimport (
    LONGEST, Form, get_context, get_effect, get_half, put_context, put_effect, put_half,
)
from ooc.lattice.general.reach cimport MOST_SITES, Reach, Sites, joined, sites_of
from ooc.lattice.general.rules cimport (
    MOST_CLUSTERS, NONE, ROOM, Context, Effect, Half, Step, Turn, apply, condense, extend, rest, wake,
)
from ooc.lattice.general.table cimport Table, digest, length_of, number_of, start_of

import numpy as np

from ooc.lattice.strip import TooWide

MOST_FRONTIER = MOST_SITES

cdef enum:
    FAMILIES = 2 * MOST_CLUSTERS + 2
    SLICE = 4096  # of the states to follow between two checks


cdef Sites mask_from(number):
    return <Sites><uint64_t>(number >> 64) << 64 | <Sites><uint64_t>(number & 0xFFFFFFFFFFFFFFFF)


cdef void fill(Reach* places, reaches) except *:
    for i, (front, back) in enumerate(reaches):
        places[i] = Reach(mask_from(front), mask_from(back))


cdef taken(vector[int32_t]& numbers):
    """Give the numbers as an array. The vector gives up its memory."""
    cdef vector[int32_t] spent
    spent.swap(numbers)
    return np.array(<int32_t[:spent.size()]>spent.data()) if spent.size() else np.empty(0, np.int32)


@cython.final
cdef class States:
    """The halves on one frontier, numbered in the order in which they were found."""

    cdef Table table
    cdef Form form
    cdef Reach[MOST_SITES] near
    cdef Sites bottom  # the site that stands for the bottom of a folded piece, or 0
    cdef Step step  # the one that comes next
    cdef vector[int32_t] successors, effects  # for each state: with the site empty, then occupied

    def __init__(self, near, bint wrapping, bottom=0):
        """`near` gives each site of the frontier with its neighbours there."""
        self.bottom = mask_from(bottom)
        fill(self.near, near)
        self.form.front = (len(near) + 7) // 8
        self.form.back = self.form.front * wrapping

    def __len__(self):
        return self.table.ends.size()

    def seed(self, sites, int links, bint top):
        """Add a half that has one cluster, which reaches so many sites; or none, if `sites` is None."""
        cdef Half half
        half.count = 0 if sites is None else 1
        half.links = links
        half.held = False
        half.top = 0 if top else NONE
        half.cluster[0] = Reach(mask_from((1 << (sites or 0)) - 1), 0)
        return self.number(&half)

    def families(self):
        """Give the family of each half."""
        result = np.empty(len(self), np.uint8)
        cdef uint8_t[::1] family = result
        cdef int i
        for i in range(family.shape[0]):
            family[i] = start_of(&self.table, i)[0]
        return result

    def describe(self, bits):
        """Give three arrays: each half's family, which of these sites it does not reach, and a digest."""
        result = np.empty(len(self), np.uint8), np.zeros(len(self), np.uint64), np.empty(len(self), np.uint64)
        cdef uint8_t[::1] family = result[0]
        cdef uint64_t[::1] missed = result[1], digests = result[2]
        cdef vector[int] chosen = bits
        cdef Half half
        cdef Sites reached
        cdef int i, k
        for i in range(family.shape[0]):
            self.get(i, &half)
            family[i] = 2 * half.links + half.held
            reached = 0
            for k in range(half.count):
                reached |= sites_of(half.cluster[k])
            for k in chosen:
                missed[i] = 2 * missed[i] + (reached >> k & 1 == 0)
            digests[i] = digest(start_of(&self.table, i), length_of(&self.table, i))
        return result

    def patterns(self, bits):
        """Give each half a number for how its clusters join these sites. Steps elsewhere seldom lower it."""
        result = np.empty(len(self), np.uint64)
        cdef uint64_t[::1] pattern = result
        cdef uint64_t missed, apart, shape
        cdef vector[int] chosen = bits
        cdef int[ROOM] label
        cdef Half half
        cdef int i, k, bit, found
        for i in range(pattern.shape[0]):
            self.get(i, &half)
            missed = apart = shape = 0
            for k in range(half.count):
                label[k] = 0
            for bit in chosen:
                found = 0
                for k in range(half.count):
                    if sites_of(half.cluster[k]) >> bit & 1 != 0:
                        if not label[k]:
                            apart += k != half.top
                            label[k] = 1 if k == half.top else 2 * apart + (k < half.links)
                        found += label[k]
                missed = 2 * missed + (found == 0)
                shape = (shape + found) * 0x9E3779B97F4A7C15ULL
            pattern[i] = (missed << 8 | 255 - apart) << 24 | shape >> 40
        return result

    def moves(self):
        """Hand over the successors and the effects, each with a row for an empty and for an occupied site.

        -1 stands for none. In the last layer, the two rows of successors are the columns and the contexts.
        """
        self.successors.resize(2 * len(self), NONE)
        self.effects.resize(2 * len(self), NONE)
        return taken(self.successors).reshape(-1, 2).T, taken(self.effects).reshape(-1, 2).T

    cdef inline void get(self, int32_t number, Half* half) noexcept:
        get_half(start_of(&self.table, number), half, self.form)

    cdef void join_at_bottom(self, Half* half) noexcept:
        """Make one cluster of all that touch the bottom. If the top is among them, nothing else matters.

        A folded piece has no seam, and so the half has no links.
        """
        cdef Reach[ROOM] clusters
        cdef Reach grounded = Reach(0, 0)
        cdef int i
        if half.top != NONE and sites_of(half.cluster[half.top]) & self.bottom != 0:
            half.cluster[0] = Reach(self.bottom, 0)
            half.count = 1
            half.top = 0
            return
        for i in range(half.count):
            clusters[i] = half.cluster[i]
            if sites_of(clusters[i]) & self.bottom != 0:
                grounded = joined(grounded, clusters[i])
                clusters[i] = Reach(0, 0)
        clusters[half.count] = grounded
        condense(half, clusters, half.count + 1, NULL, half.top, self.near)

    cdef inline int32_t number(self, const Half* half) except -1:
        cdef uint8_t[LONGEST] text
        if half.count > MOST_CLUSTERS:
            raise TooWide(f"this lattice is too wide: half a row has more than {MOST_CLUSTERS} clusters")
        return number_of(&self.table, text, put_half(text, half, self.form) - text)


@cython.final
cdef class Closure:
    """The states of one leg, by layer, and its columns."""

    cdef readonly list layers
    cdef readonly States columns
    cdef Table effects, contexts  # the contexts are those that this leg's rows hand over
    cdef vector[vector[int32_t]] by_family  # the columns
    cdef vector[vector[int32_t]] applied, woken  # by effect and by context: what each column becomes
    cdef size_t sorted_columns
    cdef Turn turn
    cdef Reach[MOST_SITES] waking_images

    def __init__(self, leg, other):
        """Take the geometry of this leg, and the `other` of the legs before and after it."""
        cdef States layer
        self.layers = [States(leg.near(sites), leg.wrapping, leg.bottom(sites)) for sites in leg.frontiers]
        self.columns = States(leg.near(other.resting), leg.wrapping)
        self.by_family.resize(FAMILIES)
        for layer, step in zip(self.layers, leg.steps()):
            layer.step.site = mask_from(step.site)
            layer.step.wraps = step.wraps
            fill(&layer.step.around, [step.around])
            fill(layer.step.images, step.images)
        fill(self.turn.own, leg.images(leg.frontiers[len(leg.sites)], leg.resting))
        fill(self.turn.beyond, leg.images(leg.frontiers[len(leg.sites)], other.frontiers[0]))
        self.turn.left = mask_from(other.left_part())
        fill(self.waking_images, leg.images(other.resting, other.frontiers[0]))

    def grow(self, Closure following, bint going_on, check):
        """Follow the rules from all that is new, and say how much that was.

        That is up to the next leg's first layer, or only half-way unless `going_on`. `check` hears each
        slice of the work, and may raise.
        """
        steps = len(self.layers) - 1
        count = 0
        for step in range(steps if going_on else steps // 2):
            while done := self.extend_some(self.layers[step], self.layers[step + 1]):
                count += done
                check(done)
        while going_on and (done := self.rest_some(self.layers[steps], following)):
            count += done
            check(done)
        while done := self.apply_some():
            count += done
            check(done)
        while going_on and (done := self.wake_some(following.layers[0])):
            count += done
            check(done)
        return count

    def effect_tables(self):
        """Hand over each effect's families before and after, and what each column of the first becomes."""
        return [
            (start_of(&self.effects, i)[0], start_of(&self.effects, i)[1], taken(self.applied[i]))
            for i in range(self.applied.size())
        ]

    def context_tables(self):
        """Hand over the family that takes in each context, and the row that each of its columns becomes."""
        return [(start_of(&self.contexts, i)[0], taken(self.woken[i])) for i in range(self.woken.size())]

    cdef int extend_some(self, States layer, States after) except -1:
        """Add the next site to a slice of the new states, and say how many those were."""
        cdef int first = layer.successors.size() // 2, stop = min(<int>layer.table.ends.size(), first + SLICE)
        cdef uint8_t[LONGEST] text
        cdef int i, occupied
        cdef Half row, result
        cdef Effect effect
        for i in range(first, stop):
            layer.get(i, &row)
            for occupied in range(2):
                layer.successors.push_back(NONE)
                layer.effects.push_back(NONE)
                if extend(&row, &layer.step, occupied, after.near, &result, &effect):
                    if after.bottom != 0:
                        after.join_at_bottom(&result)
                    layer.successors[2 * i + occupied] = after.number(&result)
                    if result.links != row.links:
                        layer.effects[2 * i + occupied] = number_of(
                            &self.effects, text, put_effect(text, &effect) - text
                        )
        return stop - first

    cdef int rest_some(self, States layer, Closure following) except -1:
        """Bring a slice of the last layer's new states to rest, and say how many those were."""
        cdef int first = layer.successors.size() // 2, stop = min(<int>layer.table.ends.size(), first + SLICE)
        cdef States columns = following.columns, rows = following.layers[0]
        cdef uint8_t[LONGEST] text
        cdef int i
        cdef Half row, column
        cdef Context context
        for i in range(first, stop):
            layer.get(i, &row)
            rest(&row, &self.turn, columns.near, &column, &context)
            layer.successors.push_back(columns.number(&column))
            layer.successors.push_back(
                number_of(&self.contexts, text, put_context(text, &context, rows.form) - text)
            )
        return stop - first

    cdef int apply_some(self) except -1:
        """Apply effects to a slice of the columns that have not met them, and say how many those were."""
        cdef vector[int32_t]* columns
        cdef size_t i
        cdef int done = 0
        cdef Half column, result
        cdef Effect effect
        for i in range(self.sorted_columns, self.columns.table.ends.size()):
            self.by_family[start_of(&self.columns.table, i)[0]].push_back(i)
        self.sorted_columns = self.columns.table.ends.size()
        self.applied.resize(self.effects.ends.size())
        for i in range(self.applied.size()):
            get_effect(start_of(&self.effects, i), &effect)
            columns = &self.by_family[start_of(&self.effects, i)[0]]
            while self.applied[i].size() < columns.size() and done < SLICE:
                self.columns.get(columns[0][self.applied[i].size()], &column)
                apply(&effect, &column, self.columns.near, &result)
                self.applied[i].push_back(self.columns.number(&result))
                done += 1
        return done

    cdef int wake_some(self, States rows) except -1:
        """Wake a slice of the columns with contexts that they have not met, and say how many those were."""
        cdef vector[int32_t]* columns
        cdef size_t i
        cdef int done = 0
        cdef Half column, row
        cdef Context context
        self.woken.resize(self.contexts.ends.size())
        for i in range(self.woken.size()):
            columns = &self.by_family[start_of(&self.contexts, i)[0]]
            if self.woken[i].size() < columns.size() and done < SLICE:
                get_context(start_of(&self.contexts, i), &context, rows.form)
            while self.woken[i].size() < columns.size() and done < SLICE:
                self.columns.get(columns[0][self.woken[i].size()], &column)
                wake(&column, &context, self.waking_images, rows.near, &row)
                self.woken[i].push_back(rows.number(&row))
                done += 1
        return done
