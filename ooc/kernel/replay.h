// Replays a program on one batch of columns. It knows no lattice, only the tables of leg.h.
// Included once for each instruction set, after numbers.h.

// COLUMNS is 1 if the lanes are different sweeps.
template <class Number, int COLUMNS = LANES>
class Batch {
    typedef typename Number::Plane Plane;
    enum { PLANES = Number::PLANES, FACTORS = Number::FACTORS };
    enum { PARTS = LANES / WIDTH, AHEAD = 4 };
    struct alignas(64) Vector {
        Plane at[PLANES][PARTS];
    };

    const Leg& leg;
    const int batch;
    uint64_t* const slots;
    const bool dormant;  // all zeros: the lattice is still too low for so many links
    Plane factors[PARTS][FACTORS];
    Vector totals[MOST_TOTALS], unused;
    Window<Vector, COLUMNS> inboxes[WINDOWS], outboxes[WINDOWS];

    INLINE Vector* slot(uint64_t* slots, uint32_t offset) { return (Vector*)(slots + offset); }

    INLINE Number get(const Vector* vector, int part) {
        Number x;
        for (int i = 0; i < PLANES; i++) x.plane[i] = vector->at[i][part];
        return x;
    }

    INLINE void put(Vector* vector, int part, Number x) {
        for (int i = 0; i < PLANES; i++) vector->at[i][part] = x.plane[i];
    }

    // GCC would make `*vector = Vector{}` a string instruction, which is slow to start.
    INLINE void clear(Vector* vector) {
#pragma GCC unroll 4
        for (int part = 0; part < PARTS; part++) put(vector, part, Number{});
    }

    INLINE void copy_lane(Vector* vector, Number x, int lane) {
        for (int i = 0; i < PLANES; i++) vector->at[i][lane / WIDTH][lane % WIDTH] = x.plane[i][lane % WIDTH];
    }

    Vector* tile(const Runs& runs, int64_t source, int64_t target, int64_t kind, uint32_t argument) const {
        int64_t first = runs.start[runs.run[source] * runs.targets + target];
        first += runs.rank[kind * runs.sources + source];
        return find<Vector>(leg, runs, first + (argument >> leg.batch_bits) * COLUMNS);
    }

    int batch_in(uint32_t argument) const { return argument & ((1u << leg.batch_bits) - 1); }

    static int channel_in(uint32_t argument) { return argument & ((1 << CHANNEL_BITS) - 1); }

    struct InSlots {
        uint64_t* slots;
        const uint32_t* index;
        __attribute__((always_inline)) const Vector* operator[](int i) const { return slot(slots, index[i]); }
    };

    template <int COUNT, class Terms>
    INLINE Number sum(Terms terms, int part, int first = 0) {
        if constexpr (COUNT == 1) return get(terms[first], part);
        else
            return Number::add(sum<COUNT / 2>(terms, part, first),
                               sum<(COUNT + 1) / 2>(terms, part, first + COUNT / 2));
    }

    template <int OPCODE, int ARITY>
    INLINE Number gathered(InSlots terms, int part, const Plane* factors) {
        constexpr int EMPTY = OPCODE - ONE_EMPTY + 1;
        if constexpr (EMPTY < 1) return sum<ARITY>(terms, part);
        else
            return Number::add(Number::empty(sum<EMPTY>(terms, part), factors),
                               sum<ARITY - EMPTY>(terms, part, EMPTY));
    }

    template <int OPCODE>
    INLINE Number weighed(Number x, const Plane* factors) {
        if (OPCODE == EMPTY_SITE) return Number::empty(x, factors);
        return OPCODE == OCCUPIED_SITE ? Number::occupied(x, factors) : Number::reduced(x, factors);
    }

    // The hot loop. One sum is a chain of dependent operations, so several go abreast.
    template <int OPCODE, int ARITY>
    __attribute__((noinline)) static void site_step(const uint32_t* code, uint32_t count, uint64_t* slots,
                                                    const Plane (*__restrict factors)[FACTORS]) {
        for (; count; count -= ABREAST, code += ABREAST * (1 + ARITY)) {
            Number x[ABREAST][PARTS];
            Vector* result[ABREAST];
            __builtin_prefetch(code + 128);
#pragma GCC unroll 4
            for (int i = 0; i < ABREAST; i++) {
                const uint32_t* own = code + i * (1 + ARITY);
                result[i] = slot(slots, own[0]);
                for (int part = 0; part < PARTS; part++)
                    x[i][part] = gathered<OPCODE, ARITY>(InSlots{slots, own + 1}, part, factors[part]);
            }
#pragma GCC unroll 4
            for (int i = 0; i < ABREAST; i++)
                for (int part = 0; part < PARTS; part++)
                    put(result[i], part, weighed<OPCODE>(x[i][part], factors[part]));
        }
    }

    // By opcode and arity. After the slots that ONE_EMPTY and TWO_EMPTY weigh come one or two more.
    typedef void (*Step)(const uint32_t*, uint32_t, uint64_t*, const Plane (*)[FACTORS]);
    static constexpr Step STEPS[][MOST_TERMS] = {
        {site_step<ADD, 1>, site_step<ADD, 2>, site_step<ADD, 3>, site_step<ADD, 4>},
        {site_step<EMPTY_SITE, 1>, site_step<EMPTY_SITE, 2>, site_step<EMPTY_SITE, 3>,
         site_step<EMPTY_SITE, 4>},
        {site_step<OCCUPIED_SITE, 1>, site_step<OCCUPIED_SITE, 2>, site_step<OCCUPIED_SITE, 3>,
         site_step<OCCUPIED_SITE, 4>},
        {nullptr, site_step<ONE_EMPTY, 2>, site_step<ONE_EMPTY, 3>, nullptr},
        {nullptr, nullptr, site_step<TWO_EMPTY, 3>, site_step<TWO_EMPTY, 4>}};

    // The sum of two to four vectors.
    __attribute__((always_inline)) void add_up(Vector* result, const Vector* const* terms, int count) const {
        for (int part = 0; part < PARTS; part++) {
            Number x = count == 2   ? sum<2>(terms, part)
                       : count == 3 ? sum<3>(terms, part)
                                    : sum<4>(terms, part);
            put(result, part, Number::reduced(x, factors[part]));
        }
    }

    // The next pieces of a record will be needed soon.
    INLINE const Vector* reading(const Vector* piece) {
        for (int plane = 0; plane < PLANES; plane++) __builtin_prefetch(piece[AHEAD].at[plane], 0, 2);
        return piece;
    }

    // Adds up a piece of two or more records, as a tree with up to four branches at each fork.
    __attribute__((noinline)) void merge(Vector* result, int route, int count, int piece) const {
        Vector partial[4];
        const Vector* terms[4] = {};
        int branches = 0, share = 1;
        while (4 * share < count) share *= 4;
        for (; count > 0; route += share, count -= share, branches++) {
            if (share == 1 || count == 1)
                terms[branches] = reading(find<Vector>(leg, leg.out, leg.record[route] + piece));
            else {
                merge(partial + branches, route, count < share ? count : share, piece);
                terms[branches] = partial + branches;
            }
        }
        add_up(result, terms, branches);
    }

    // Lane j of from[i] goes to lane i of to[j]: from a state in each column to a column's states.
    template <bool PAST_CACHE>
    INLINE void transpose(const Vector* const* from, Vector* const* to) {
        for (int plane = 0; plane < PLANES; plane++)
            for (int j = 0; j < PARTS; j++) {
                Real square[PARTS][WIDTH];
                for (int i = 0; i < PARTS; i++) {
                    for (int k = 0; k < WIDTH; k++) square[i][k] = (Real)from[i * WIDTH + k]->at[plane][j];
                    transpose_square(square[i]);
                }
                for (int k = 0; k < WIDTH; k++)
                    for (int i = 0; i < PARTS; i++) {
                        Real* place = (Real*)&to[j * WIDTH + k]->at[plane][i];
                        if (PAST_CACHE) STREAM(place, square[i][k]);
                        else *place = square[i][k];
                    }
            }
    }

    __attribute__((always_inline)) void put_out(const uint32_t* index, Vector* const* to) {
        static const uint32_t zeros[LANES] = {};
        if (dormant) index = zeros;
        if (COLUMNS == 1) return void(*to[0] = *slot(slots, index[0]));
        const Vector* from[LANES];
        for (int lane = 0; lane < LANES; lane++) from[lane] = slot(slots, index[lane]);
        leg.past_cache ? transpose<true>(from, to) : transpose<false>(from, to);
    }

    void load(const uint32_t* code, uint32_t count) {
        const int kind = leg.kind[batch];
        if (!leg.in.frame || leg.variant[batch] < 0) return load_zeros(code, count);
        for (; count; count--, code += 1 + COLUMNS) {
            const Vector* from = tile(leg.in, batch_in(code[0]), batch, kind, code[0]);
            if (count > 2 && leg.past_cache) {
                const uint32_t later = code[2 * (1 + COLUMNS)];
                const char* ahead = (const char*)tile(leg.in, batch_in(later), batch, kind, later);
                for (int line = 0; line < LANES * PLANES; line++) __builtin_prefetch(ahead + 64 * line, 0, 2);
            }
            for (int row = 0; row < COLUMNS; row++)
                for (int part = 0; part < PARTS; part++)
                    put(slot(slots, code[1 + row]), part,
                        Number::loaded(get(from + row, part), factors[part]));
        }
    }

    __attribute__((noinline)) void load_zeros(const uint32_t* code, uint32_t count) {
        for (; count; count--, code += 1 + COLUMNS)
            for (int row = 0; row < COLUMNS; row++) clear(slot(slots, code[1 + row]));
    }

    __attribute__((noinline)) void seed(const uint32_t* code, uint32_t count) {
        for (; count; count--, code += 2) {
            if (code[0]) clear(slot(slots, code[1]));
            for (int lane = 0; lane < LANES && !leg.in.frame; lane++) {
                int occupied = leg.seed[batch * COLUMNS + lane % COLUMNS], part = lane / WIDTH;
                if (occupied < 0) continue;
                Number x = Number::one(factors[part]);
                for (int site = 0; site < leg.seed_sites; site++)
                    x = site < occupied ? Number::occupied(x, factors[part])
                                        : Number::empty(x, factors[part]);
                copy_lane(slot(slots, code[1]), x, lane);
            }
        }
    }

    __attribute__((noinline)) void store(const uint32_t* code, uint32_t count) {
        for (; count; count--, code += 1 + COLUMNS) {
            const int target = batch_in(code[0]);
            Vector *first = tile(leg.out, batch, target, leg.next_kind[target], code[0]), *to[LANES];
            for (int lane = 0; lane < LANES; lane++) to[lane] = first + lane;
            put_out(code + 1, to);
        }
    }

    __attribute__((noinline)) void send(const uint32_t* code, uint32_t count) {
        for (; count; count--, code += 1 + COLUMNS) {
            const int channel = channel_in(code[0]), piece = code[0] >> CHANNEL_BITS;
            auto& window = outboxes[channel % WINDOWS];
            if (!window.holds(channel, piece)) window.open_outbox(leg, batch, channel, piece, &unused);
            if (!window.filled) continue;
            Vector* to[LANES];
            for (int lane = 0; lane < COLUMNS; lane++) to[lane] = window.at(lane, piece);
            put_out(code + 1, to);
        }
    }

    // The merge: records with equal keys are added up, whichever runs they lie in.
    __attribute__((noinline)) void receive(const uint32_t* code, uint32_t count) {
        for (; count; count--, code += 1 + COLUMNS) {
            const int channel = channel_in(code[0]), piece = code[0] >> CHANNEL_BITS;
            auto& window = inboxes[channel % WINDOWS];
            if (!window.holds(channel, piece))
                window.open_inbox(leg, batch, channel, piece, slot(slots, ZERO_SLOT));
            Vector merged[LANES], *to[LANES];
            for (int lane = 0; lane < COLUMNS; lane++) to[lane] = slot(slots, code[1 + lane]);
            if (!window.filled) {
                for (int lane = 0; lane < COLUMNS; lane++) clear(to[lane]);
                continue;
            }
            const Vector* from[LANES];
            for (int lane = 0; lane < COLUMNS; lane++) from[lane] = reading(window.at(lane, piece));
            for (unsigned several = window.several; several; several &= several - 1) {
                const int lane = __builtin_ctz(several);
                const int equal = window.routes[lane + 1] - window.routes[lane];
                if (equal > MOST_TERMS) merge(merged + lane, window.routes[lane], equal, piece);
                else {
                    const Vector* terms[MOST_TERMS] = {from[lane], reading(window.at(lane, piece, 1))};
                    if (equal > 2) terms[2] = reading(window.at(lane, piece, 2));
                    if (equal > 3) terms[3] = reading(window.at(lane, piece, 3));
                    add_up(merged + lane, terms, equal);
                }
                from[lane] = merged + lane;
            }
            if (COLUMNS == 1) *to[0] = *from[0];
            else transpose<false>(from, to);
        }
    }

    void total(const uint32_t* code, uint32_t count) {
        for (; count; count--, code += 2)
            for (int lane = 0; lane < LANES; lane++)
                copy_lane(totals + code[0] + leg.top_sites[batch * COLUMNS + lane % COLUMNS],
                          get(slot(slots, code[1]), lane / WIDTH), lane);
    }

    // From the totals by number of top sites, the total one row lower. There a configuration spans if a
    // site under a top site is occupied. Those sites are taken last, and `waiting` has found them all
    // empty so far.
    __attribute__((noinline)) void add_last_row(Vector* result) {
        for (int part = 0; part < PARTS; part++) {
            const Plane* w = factors[part];
            Number spanning{}, waiting{};
            for (int left = leg.last_row; left; left--) {
                waiting = Number::add(waiting, get(totals + left, part));
                spanning = either(spanning, Number::add(waiting, spanning), w);
                waiting = Number::empty(waiting, w);
                for (Vector* fewer = totals + 1; fewer < totals + left; fewer++)
                    put(fewer, part, either(get(fewer, part), get(fewer, part), w));
            }
            put(result, part, spanning);
        }
    }

    INLINE Number either(Number if_empty, Number if_occupied, const Plane* w) {
        return Number::reduced(Number::add(Number::empty(if_empty, w), Number::occupied(if_occupied, w)), w);
    }

    void take_factors(uint32_t set) {
        const uint64_t* rows = leg.factors + (size_t)set * FACTORS * LANES;
        for (int part = 0; part < PARTS; part++)
            for (int i = 0; i < FACTORS; i++)
                memcpy(&factors[part][i], rows + i * LANES + part * WIDTH, sizeof(Plane));
    }

    Batch(const Leg& leg, int batch, uint64_t* slots)
        : leg(leg), batch(batch), slots(slots), dormant(leg.family[batch] / 2 > leg.most_links) {
        take_factors(0);
    }

    void run(const uint32_t* code) {
        const uint32_t holds = leg.going_on * IF_GOING_ON | leg.totalling * IF_TOTALLING;
        const uint32_t own_variant = abs(leg.variant[batch]);
        clear(slot(slots, ZERO_SLOT));
        if (leg.totalling) memset(totals, 0, (leg.last_row + leg.outputs) * sizeof(Vector));
        while (code[0] >> OPCODE_SHIFT != END) {
            uint32_t head = code[0], count = code[1], opcode = head >> OPCODE_SHIFT,
                     arity = head & ARITY_MASK, variant = head >> VARIANT_SHIFT & VARIANT_MASK;
            code += 2;
            bool skipped = head >> GUARD_SHIFT & GUARD_MASK & ~holds || (variant && variant != own_variant) ||
                           (dormant && opcode != SEND && opcode != STORE);
            if (!skipped && opcode >= ADD && opcode <= TWO_EMPTY)
                STEPS[opcode - ADD][arity - 1](code, count, slots, factors);
            else if (!skipped) switch (opcode) {
                    case LOAD: load(code, count); break;
                    case SEED: seed(code, count); break;
                    case RECEIVE: receive(code, count); break;
                    case WEIGH: take_factors(code[0]); break;
                    case SEND: send(code, count); break;
                    case STORE: store(code, count); break;
                    case TOTAL: total(code, count); break;
                }
            code += (size_t)count * (1 + arity);
        }
        Vector* result = (Vector*)leg.totals + (size_t)batch * leg.outputs;
        if (leg.totalling && leg.last_row) add_last_row(result);
        else if (leg.totalling) memcpy(result, totals, leg.outputs * sizeof(Vector));
    }

   public:
    static void replay(const Leg* leg, int batch, const uint32_t* code, uint64_t* slots) {
        Batch(*leg, batch, slots).run(code);
    }
};

// By the number of doubles in a weight; then the bundles.
static const Replay replays[] = {Batch<Residues<1>>::replay,
                                 Batch<Expansion<1>>::replay,
                                 Batch<Expansion<2>>::replay,
                                 Batch<Expansion<3>>::replay,
                                 Batch<Residues<BUNDLE_PLANES>>::replay,
                                 Batch<Residues<BUNDLE_PLANES>, 1>::replay};

#undef WIDTH
#undef MULTIPLY_ADD
#undef MULTIPLY_32
#undef STREAM
