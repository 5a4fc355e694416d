// Takes the weights of a seamless sweep through its tables, for two values of p at once.
#pragma once
#include <algorithm>
#include <cstdint>

#include "kernel/leg.h"

namespace seamless {
#define INLINE static inline __attribute__((always_inline))
#define WIDTH 2
#define MULTIPLY_32(a, b) ((a) * (b))  // for residues, which this sweep does not use
#include "kernel/numbers.h"

enum { MOST_DOUBLES = 3 };

struct StepTable {
    const int32_t* successors;  // of each state: with the node empty, and occupied
    int64_t size;               // state 0 takes the weights that are dropped, and has none to give
    const double* factors;      // of an empty node, then of an occupied one: by plane, and then by p
};

// Apply all steps so many times, after scaling the weights by a power of two for each p. They end up
// where they were, and their sum goes to `total` in MOST_DOUBLES planes.
template <int N>
void advance(const StepTable* steps, int count, int periods, void* list, void* spare, const double* scale,
             double* total) {
    typedef Expansion<N> Number;
    Number *from = (Number*)list, *to = (Number*)spare;
    for (int64_t state = 1; state < steps[0].size; state++)
        from[state] = Number::scaled(from[state], Real{scale[0], scale[1]});

    for (int64_t done = 0; done < int64_t(periods) * count; done++, std::swap(from, to)) {
        const StepTable& step = steps[done % count];
        Real factors[2][MOST_DOUBLES];
        std::copy_n(step.factors, 2 * MOST_DOUBLES * WIDTH, (double*)factors);
        std::fill_n(to, steps[(done + 1) % count].size, Number{});
        for (int64_t state = 1; state < step.size; state++) {
            const Number weight = from[state];
            for (int occupied = 0; occupied < 2; occupied++) {
                Number& sum = to[step.successors[2 * state + occupied]];
                sum = Number::reduced(Number::add(sum, Number::times(weight, factors[occupied])), nullptr);
            }
        }
    }
    if (from != list) std::copy_n(from, steps[0].size, to);

    // A long sum of plain doubles would lose more than the whole sweep has.
    typedef Expansion<std::max(N, 2)> Sum;
    Sum sum{};
    for (int64_t state = 1; state < steps[0].size; state++) {
        Sum term{};
        std::copy_n(from[state].plane, N, term.plane);
        sum = Sum::reduced(Sum::add(sum, term), nullptr);
    }
    std::copy_n((double*)sum.plane, Sum::PLANES * WIDTH, total);
}

inline void advance_in(int doubles, const StepTable* steps, int count, int periods, void* list, void* spare,
                       const double* scale, double* total) {
    (doubles == 1 ? advance<1> : doubles == 2 ? advance<2> : advance<3>)(steps, count, periods, list, spare,
                                                                         scale, total);
}

}  // namespace seamless
