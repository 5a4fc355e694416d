# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""The hot kernel: takes batches of columns through a leg, on threads and without the GIL.

The vector code is in kernel/. Python decides what is in memory, and where; this module only loops.
"""

from libc.stdint cimport int8_t, int32_t, int64_t, uint32_t, uint64_t, uintptr_t
from libcpp.vector cimport vector
from posix.unistd cimport usleep

import numpy as np

cdef extern from "kernel/dispatch.h" nogil:
    enum:
        LANES, PAGE_VECTORS, BUNDLE_PLANES, MOST_TOTALS, REAL_ROWS, RESIDUE_ROWS

    ctypedef struct Runs:
        const int32_t* frame
        const int64_t* start
        const int32_t* run
        const int32_t* rank
        int64_t sources, targets

    ctypedef struct Leg:
        uint64_t* pool
        Runs before "in", out
        const int64_t* first_inbox
        const int64_t* first_outbox
        const int64_t* record
        const int32_t* inbox
        const int32_t* outbox
        const int32_t* next_kind
        const int32_t* kind
        const int32_t* family
        const int32_t* variant
        const int8_t* seed
        const int8_t* top_sites
        int seed_sites, batch_bits, last_row, outputs, most_links
        bint going_on, totalling, past_cache
        const uint64_t* factors
        uint64_t* totals

    ctypedef void (*Replay)(const Leg*, int, const uint32_t*, uint64_t*) noexcept
    const Replay* kernel_named(const char* name)
    void replay_batch(Replay replay, const Leg* leg, int batch, const uint32_t* code, uint64_t* slots)

cdef extern from * nogil:
    enum:
        ACQUIRE "__ATOMIC_ACQUIRE", RELEASE "__ATOMIC_RELEASE", RELAXED "__ATOMIC_RELAXED"
    int32_t atomic_load "__atomic_load_n"(int32_t* place, int order)
    void atomic_store "__atomic_store_n"(int32_t* place, int32_t value, int order)
    int32_t atomic_add "__atomic_fetch_add"(int32_t* place, int32_t value, int order)

GEOMETRY = LANES, PAGE_VECTORS, BUNDLE_PLANES
SINGLE, BUNDLE = 0, 4  # the replays of modular sweeps; the others go by the number of doubles in a weight


def kernels():
    """List the kernels that this CPU can run, fastest first."""
    return [name for name in ("avx512", "avx2", "neon", "portable") if kernel_named(name.encode()) != NULL]


cdef void* data(array, dtype) except? NULL:
    if array.dtype != dtype or not array.flags.c_contiguous:
        raise TypeError(f"the kernel needs a contiguous array of {np.dtype(dtype)}")
    return <void*><uintptr_t>array.ctypes.data


cdef Runs runs_of(layout, frames) except *:
    cdef Runs runs
    runs.frame = <int32_t*>data(frames, np.int32)
    runs.start = <int64_t*>data(layout.tile_start, np.int64)
    runs.run = <int32_t*>data(layout.run, np.int32)
    runs.rank = <int32_t*>data(layout.tile_rank, np.int32)
    runs.sources = len(layout.run)
    runs.targets = layout.tile_start.shape[1]
    return runs


cdef class Pass:
    """One leg of a sweep, bound to its memory.

    `before` is what the last leg wrote, or None in the first. `runs` is what this one writes. Each is a
    layout with the frames of its pages in `pool`.
    """

    cdef Leg leg
    cdef Replay replay
    cdef vector[const uint32_t*] programs
    cdef const int32_t* senders
    cdef const int32_t[::1] queue
    cdef int32_t[::1] pending
    cdef int32_t taken, cancelled
    # A bundle has a table of factors for each of its first legs, and the last serves all later legs.
    cdef const uint64_t* tables
    cdef Py_ssize_t table_words, last_table
    cdef int residues  # in a vector, if the sweep is modular
    cdef object owners

    def __init__(
        self, str kernel, int replay, pool, before, runs, factors, totals, *, most_links, going_on, past_cache
    ):
        plan = runs[0].plan
        routes = plan.routes
        self.owners = pool, before, runs, factors, totals
        if kernel not in kernels() or not 0 <= replay <= BUNDLE:
            raise ValueError(f"no kernel {kernel} with replay {replay}")
        if plan.last_row + plan.outputs > MOST_TOTALS:
            raise ValueError("the plan has more totals than the kernel has room for")
        planes = BUNDLE_PLANES if replay == BUNDLE else 1
        self.residues = planes * LANES
        rows = RESIDUE_ROWS * planes if replay in (SINGLE, BUNDLE) else REAL_ROWS
        self.table_words = plan.factor_sets * rows * LANES
        if not factors.size or factors.size % self.table_words:
            raise ValueError("the factors are not those that the plan needs")
        self.last_table = factors.size // self.table_words - 1
        self.replay = kernel_named(kernel.encode())[replay + (replay == BUNDLE and plan.resting.lanes == 1)]
        self.programs.resize(max(plan.programs) + 1)
        for family, code in plan.programs.items():
            self.programs[family] = <uint32_t*>data(code, np.uint32)
        self.senders = <int32_t*>data(routes.source, np.int32)
        self.pending = np.zeros(len(plan.resting), np.int32)

        self.leg.pool = <uint64_t*>data(pool, np.uint64)
        self.leg.out = runs_of(runs[0], runs[1])
        if before is not None:
            self.leg.before = runs_of(before[0], before[1])
        self.leg.record = <int64_t*>data(runs[0].record, np.int64)
        self.leg.first_inbox = <int64_t*>data(routes.first_inbox, np.int64)
        self.leg.first_outbox = <int64_t*>data(routes.first_outbox, np.int64)
        self.leg.inbox = <int32_t*>data(routes.inbox, np.int32)
        self.leg.outbox = <int32_t*>data(routes.outbox, np.int32)
        self.leg.kind = <int32_t*>data(plan.resting.kind, np.int32)
        self.leg.next_kind = <int32_t*>data(plan.active.kind, np.int32)
        self.leg.family = <int32_t*>data(plan.resting.family, np.int32)
        self.leg.variant = <int32_t*>data(plan.resting.variant, np.int32)
        self.leg.seed = <int8_t*>data(plan.resting.seed, np.int8)
        self.leg.top_sites = <int8_t*>data(plan.resting.top_sites, np.int8)
        self.leg.seed_sites = plan.seed_sites
        self.leg.batch_bits = plan.active.batch_bits
        self.leg.last_row = plan.last_row
        self.leg.outputs = plan.outputs
        self.leg.totalling = True
        self.leg.most_links = most_links
        self.leg.going_on = going_on
        self.leg.past_cache = past_cache
        self.leg.factors = self.tables = <uint64_t*>data(factors, np.uint64)
        self.leg.totals = <uint64_t*>data(totals, np.uint64)

    def begin(self, const int32_t[::1] batches):
        """Queue batches, senders before their receivers, for any number of threads to `work` on."""
        cdef Py_ssize_t i
        self.queue = batches
        self.taken = 0
        self.cancelled = 0
        for i in range(batches.shape[0]):
            self.pending[batches[i]] = 1

    def cancel(self):
        """Make `work` return soon, with the queue unfinished."""
        atomic_store(&self.cancelled, 1, RELAXED)

    def work(self, uint64_t[::1] slots):
        """Take batches from the queue until it is empty, and wait for each one's senders."""
        cdef int32_t index, batch, route
        cdef const Leg* leg = &self.leg
        with nogil:
            while not atomic_load(&self.cancelled, RELAXED):
                index = atomic_add(&self.taken, 1, RELAXED)
                if index >= self.queue.shape[0]:
                    break
                batch = self.queue[index]
                for route in range(leg.inbox[leg.first_inbox[batch]], leg.inbox[leg.first_inbox[batch + 1]]):
                    while atomic_load(&self.pending[self.senders[route]], ACQUIRE):
                        usleep(20)
                replay_batch(self.replay, leg, batch, self.programs[leg.family[batch]], &slots[0])
                atomic_store(&self.pending[batch], 0, RELEASE)

    cdef void whole_leg(
        self, int number, int most_links, bint going_on, uint64_t prime, uint64_t* slots, uint64_t* total
    ) noexcept nogil:
        """Run all batches of a bundle's leg. Their totals are added to `total`, unless that is null."""
        cdef int batch, lane
        cdef uint64_t word
        self.leg.most_links = most_links
        self.leg.going_on = going_on
        self.leg.totalling = total != NULL
        self.leg.factors = self.tables + min(number, self.last_table) * self.table_words
        for batch in reversed(range(self.pending.shape[0])):  # most links first
            if atomic_load(&self.cancelled, RELAXED):
                return
            replay_batch(self.replay, &self.leg, batch, self.programs[self.leg.family[batch]], slots)
            for lane in range(self.residues if total else 0):
                word = total[lane] + self.leg.totals[batch * self.residues + lane]
                total[lane] = word - (word >> 60) * prime


def whole_sweep(
    Pass first,
    Pass odd,
    Pass even,
    uint64_t prime,
    const int32_t[::1] most_links,
    uint64_t[::1] slots,
    int wanted,
):
    """Run one modular sweep or a bundle on this thread, and give each lane's total for the last legs."""
    result = np.zeros((wanted, first.residues), np.uint64)
    cdef uint64_t[:, ::1] totals = result
    cdef uint64_t* total
    cdef int leg, legs = most_links.shape[0]
    with nogil:
        for leg in range(legs):
            total = &totals[wanted - legs + leg, 0] if leg >= legs - wanted else NULL
            if leg == 0:
                first.whole_leg(leg, most_links[leg], leg + 1 < legs, prime, &slots[0], total)
            elif leg % 2:
                odd.whole_leg(leg, most_links[leg], leg + 1 < legs, prime, &slots[0], total)
            else:
                even.whole_leg(leg, most_links[leg], leg + 1 < legs, prime, &slots[0], total)
    return result
