// What the kernel is given: its instruction set, and the tables that say where each weight lies.
#pragma once
#include <cstdint>

// A vector holds eight weights, as one to four planes of eight words. Addresses count vectors.
enum { LANES = 8, PAGE_SHIFT = 9, PAGE_VECTORS = 1 << PAGE_SHIFT };
enum { MAX_WIDTH = 30 };
enum { BUNDLE_PLANES = 4 };  // so many modular sweeps share the cost of following a program

// Code is a list of loops: a head, a count, then for each instruction an argument and `arity` slots.
// A slot is named by its offset in words.
enum { OPCODE_SHIFT = 11, GUARD_SHIFT = 7, GUARD_MASK = 15, ARITY_MASK = 15 };
enum {
    LOAD,           // slots = the tile that batch `argument` stored in the last leg
    RECEIVE,        // slots = piece `argument >> 8` of the records on channel `argument & 255`
    ADD,            // slot `argument` = the sum of the slots
    EMPTY_SITE,     // the same, times the weight of an empty site
    OCCUPIED_SITE,  // the same, times the weight of an occupied site
    SEND,           // the reverse of RECEIVE
    STORE,          // the tile for batch `argument` of the next leg = slots
    TOTAL,  // the slot holds the weight of all whole rows with `argument` top sites in the active half
    END
};
// A loop runs if all its guards hold.
enum { IF_APART = 1, IF_JOINED = 2, IF_GOING_ON = 4, IF_TOTALLING = 8 };
enum { APART, JOINED, CLOSED, SEAMS, KINDS_PER_LINK = 2 * SEAMS };  // how a batch's kind is numbered
enum { ZERO_SLOT, SPARE_SLOT };
enum { ABREAST = 2 };  // a loop of sums takes so many at a time, and none of them reads another

// The rows of Leg::factors. Real weights: the planes of an empty site's weight w, an occupied site's, and
// the scale of the incoming list. For each plane of residues: |w|, two words for its sign, and the gap.
enum { EMPTY_FACTOR, OCCUPIED_FACTOR = 3, LIST_FACTOR, REAL_ROWS };
enum { MAGNITUDE, FLIP, OFFSET, GAP, RESIDUE_ROWS };

// The runs that one leg writes. The tile from batch i to the next leg's batch j, of kind k, lies at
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
    const int32_t *inbox, *outbox, *kind, *next_kind;
    const int8_t *first_row, *top_sites;  // of each column
    int above, resting_width, width;
    int most_links;  // of a column that has any weight in this leg
    bool going_on, totalling, past_cache;
    const uint64_t* factors;
    uint64_t* totals;  // a vector for each batch
};

typedef void (*Replay)(const Leg*, int batch, const uint32_t* code, uint64_t* slots);
