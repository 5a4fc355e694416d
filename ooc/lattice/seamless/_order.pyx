# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
"""The search for an order of a cylinder's sites that keeps its frontier short, by simulated annealing.

Each site of a period has a time. Its copy k periods further down has that time plus k, and the sweep takes
all sites by their times. The cost of an order is log2 of an estimate of its states, summed over a period.
"""

cimport cython
from libc.math cimport exp2, floor, log2
from libc.stdint cimport int64_t, uint64_t
from libcpp.vector cimport vector

import numpy as np

cdef double HEAT = 0.15  # at first, a move that adds so much to the cost may be taken
cdef double NUDGE = 1e-4  # in periods; a site goes at most so far before or after its neighbour


@cython.final
cdef class Annealing:
    """A cylinder's graph, and the best times that have been found for its sites."""

    cdef const int64_t[::1] first, neighbour, periods
    cdef double bits, share_behind
    cdef int count
    cdef uint64_t seed
    cdef vector[double] time, best
    cdef vector[int] order, place, ahead, behind
    cdef readonly double lowest

    def __init__(self, first, neighbour, periods, double bits, double share_behind):
        """Site i has the neighbours `neighbour[first[i]:first[i + 1]]`, each so many `periods` further down.

        Each site on the frontier adds `bits` to the cost. The frontier can be counted by the sites just
        ahead of it or by those just behind, and `share_behind` says how much the latter count.
        """
        self.first = first
        self.neighbour = neighbour
        self.periods = periods
        self.bits = bits
        self.share_behind = share_behind
        self.count = len(first) - 1
        self.order = range(self.count)
        self.place.resize(self.count)
        self.lowest = np.inf

    def times(self):
        """Return the best times so far."""
        return list(self.best)

    def offer(self, times):
        """Keep these times if they are the best so far."""
        self.time = times
        self.keep_if_best(self.cost())

    def improve(self, int moves):
        """Try so many random moves, starting from the best times."""
        cdef vector[double] before
        cdef double cost = self.lowest, trial
        cdef int left
        self.time = self.best
        with nogil:
            for left in range(moves, 0, -1):
                before = self.time
                self.move()
                trial = self.cost()
                if trial <= cost + HEAT * self.uniform() * left / moves:
                    cost = trial
                    self.keep_if_best(cost)
                else:
                    self.time.swap(before)

    cdef void keep_if_best(self, double cost) noexcept nogil:
        if cost < self.lowest - 1e-9:
            self.lowest = cost
            self.best = self.time

    cdef double uniform(self) noexcept nogil:
        """A linear congruential generator gives the same numbers on every machine."""
        self.seed = self.seed * 6364136223846793005ULL + 1442695040888963407ULL
        return (self.seed >> 11) / 9007199254740992.0

    cdef int any_edge(self, int site) noexcept nogil:
        return self.first[site] + <int>(self.uniform() * (self.first[site + 1] - self.first[site]))

    cdef void move(self) noexcept nogil:
        """Put a site just before or after a neighbour, and perhaps a few more that follow on a path."""
        cdef int site = <int>(self.uniform() * self.count), edge
        cdef double side = NUDGE if self.uniform() < 0.5 else -NUDGE
        if self.uniform() < 0.2:
            self.time[site] += self.uniform() - 0.5
        while self.first[site] < self.first[site + 1]:
            edge = self.any_edge(site)
            self.time[self.neighbour[edge]] = self.time[site] - self.periods[edge] + side * self.uniform()
            site = self.neighbour[edge]
            if self.uniform() < 0.6:
                break

    cdef double phase(self, int site) noexcept nogil:
        return self.time[site] - floor(self.time[site])

    cdef void sort(self) noexcept nogil:
        """Find each site's place in the sweep. The last order is nearly right, so insertion is quick."""
        cdef int i, k, site
        for i in range(1, self.count):
            site = self.order[i]
            k = i
            while k and self.phase(self.order[k - 1]) > self.phase(site):
                self.order[k] = self.order[k - 1]
                k -= 1
            self.order[k] = site
        for i in range(self.count):
            self.place[self.order[i]] = i + self.count * <int>floor(self.time[self.order[i]])

    cdef void cover(self, vector[int]& changes, int start, int stop) noexcept nogil:
        """Count a site, with all its copies, as on the frontier from one step of a period up to another."""
        cdef int whole = (stop - start) // self.count
        start = (start % self.count + self.count) % self.count
        stop = (stop % self.count + self.count) % self.count
        changes[0] += whole + (stop < start)
        changes[start] += 1
        changes[stop] -= 1

    cdef double cost(self) noexcept nogil:
        cdef int site, edge, earliest, latest, other, ahead = 0, behind = 0
        cdef double total = 0, size
        self.sort()
        self.ahead.assign(self.count, 0)
        self.behind.assign(self.count, 0)
        for site in range(self.count):
            earliest = latest = self.place[site]
            for edge in range(self.first[site], self.first[site + 1]):
                other = self.place[self.neighbour[edge]] + self.count * self.periods[edge]
                earliest = min(earliest, other)
                latest = max(latest, other)
            self.cover(self.ahead, earliest, self.place[site])
            self.cover(self.behind, self.place[site], latest)
        for site in range(self.count):
            ahead += self.ahead[site]
            behind += self.behind[site]
            size = ahead + self.share_behind * (behind - ahead)
            total += exp2(min(self.bits * size, 900))
        return log2(total)
