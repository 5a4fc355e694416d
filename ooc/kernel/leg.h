// What the kernel is given: its instruction set, and the tables that say where each weight lies.
#pragma once
#include <cstdint>

// A vector holds eight weights, as one to four planes of eight words. Addresses count vectors.
enum { LANES = 8, PAGE_SHIFT = 9, PAGE_VECTORS = 1 << PAGE_SHIFT };
enum { MOST_TOTALS = 31 };
enum { BUNDLE_PLANES = 4 };  // so many modular sweeps share the cost of following a program

// Code is a list of loops: a head, a count, then for each instruction an argument and `arity` slots.
// A slot is named by its offset in words.
enum { OPCODE_SHIFT = 15, VARIANT_SHIFT = 9, VARIANT_MASK = 63, GUARD_SHIFT = 7, GUARD_MASK = 3 };
enum { ARITY_MASK = 15, CHANNEL_BITS = 12 };
enum {
    LOAD,           // slots = a tile of the last leg; the argument is its batch, under its number in the pair
    SEED,           // in the first leg, slot = the columns' first weights; later zero, if `argument` is 1
    RECEIVE,        // slots = a piece of a channel's records; the argument is the channel, under the piece
    WEIGH,          // from here on, sites weigh as set number `argument` of Leg::factors says
    ADD,            // slot `argument` = the sum of the slots
    EMPTY_SITE,     // the same, times the weight of an empty site
    OCCUPIED_SITE,  // the same, times the weight of an occupied site
    ONE_EMPTY,      // the same, but only the first slot is weighed, as an empty site
    TWO_EMPTY,      // the same for the first two
    SEND,           // the reverse of RECEIVE
    STORE,          // the reverse of LOAD, for the next leg
    TOTAL,          // the slot is each column's total number `argument` + its top sites
    END
};
// A loop runs if all its guards hold, and if its variant is 0 or the batch's.
enum { IF_GOING_ON = 1, IF_TOTALLING = 2 };
enum { ZERO_SLOT, SPARE_SLOT };
enum { ABREAST = 2 };  // a loop of sums takes so many at a time, and none of them reads another

// The rows of one set of Leg::factors. Real weights: the planes of an empty site's weight w, an occupied
// site's, and the scale of the incoming list. For each plane of residues: |w|, two words for its sign, the
// gap, and a mask that is all ones if an occupied site weighs 1, and zero if it weighs 0.
enum { EMPTY_FACTOR, OCCUPIED_FACTOR = 3, LIST_FACTOR, REAL_ROWS };
enum { MAGNITUDE, FLIP, OFFSET, GAP, OCCUPIED_MASK, RESIDUE_ROWS };

// The runs that one leg writes. The tiles from batch i to the next leg's batch j, of kind k, start at
// start[run[i] * targets + j] + rank[k * sources + i].
struct Runs {
    const int32_t* frame;  // where each page is in the pool
    const int64_t* start;
    const int32_t *run, *rank;
    int64_t sources, targets;
};

struct Leg {
    uint64_t* pool;
    Runs in, out;  // `in.frame` is null in the first leg
    const int64_t *first_inbox, *first_outbox, *record;
    const int32_t *inbox, *outbox, *next_kind;
    const int32_t *kind, *family, *variant;  // of each batch; the variant is negative if it has no tiles
    const int8_t *seed, *top_sites;          // of each column; the seed counts occupied sites, or is negative
    int seed_sites;                          // occupied or not
    int batch_bits;                          // in the argument of LOAD and STORE
    int last_row;    // the sites of a row that is added to the totals in closed form, or 0
    int outputs;     // totals for each batch
    int most_links;  // of a column that has any weight in this leg
    bool going_on, totalling, past_cache;
    const uint64_t* factors;  // one set, or as many as the WEIGH instructions name
    uint64_t* totals;
};

template <class Vector>
static inline Vector* find(const Leg& leg, const Runs& runs, int64_t address) {
    int64_t frame = runs.frame[address >> PAGE_SHIFT];
    return (Vector*)leg.pool + (frame << PAGE_SHIFT | (address & (PAGE_VECTORS - 1)));
}

typedef void (*Replay)(const Leg*, int batch, const uint32_t* code, uint64_t* slots);
