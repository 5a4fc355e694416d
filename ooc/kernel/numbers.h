// The arithmetics, on as many lanes as one register holds. Included once for each instruction set.
// docs/error-bound.md follows these functions operation by operation: change both or neither.
//
// The kernel adds at most four reduced numbers, and then reduces the sum or weighs it, which does so too.

typedef double Real __attribute__((vector_size(8 * WIDTH), may_alias));
typedef uint64_t Word __attribute__((vector_size(8 * WIDTH), may_alias));

struct Pair {
    Real value, error;
};  // their sum is exact

INLINE Pair two_sum(Real a, Real b) {
    Real sum = a + b, from_b = sum - a;
    return {sum, (a - (sum - from_b)) + (b - from_b)};
}

INLINE Pair ordered_two_sum(Real large, Real small) {
    Real sum = large + small;
    return {sum, small - (sum - large)};
}

INLINE Pair positive_two_sum(Real a, Real b) {
    Real sum = a + b;
    return {sum, (a < b ? a : b) - (sum - (a > b ? a : b))};
}

#ifdef MULTIPLY_ADD
INLINE Real multiply_add(Real a, Real b, Real c) { return MULTIPLY_ADD(a, b, c); }
INLINE Pair two_product(Real a, Real b) { return {a * b, MULTIPLY_ADD(a, b, -(a * b))}; }
#else
INLINE Real multiply_add(Real a, Real b, Real c) { return a * b + c; }
INLINE Pair two_product(Real a, Real b) {  // Dekker's
    Real a_split = a * 134217729.0, a_high = a_split - (a_split - a), a_low = a - a_high;
    Real b_split = b * 134217729.0, b_high = b_split - (b_split - b), b_low = b - b_high;
    return {a * b, (((a_high * b_high - a * b) + a_high * b_low) + a_low * b_high) + a_low * b_low};
}
#endif

// A non-negative number as the sum of N doubles.
template <int N>
struct Expansion {
    enum { PLANES = N, FACTORS = REAL_ROWS };
    typedef Real Plane;
    Real plane[N];

    INLINE Expansion add(Expansion x, Expansion y) {
        const Real *a = x.plane, *b = y.plane;
        if constexpr (N == 1) return {a[0] + b[0]};
        else if constexpr (N == 2) {
            Pair high = positive_two_sum(a[0], b[0]);
            return {high.value, (a[1] + b[1]) + high.error};
        } else {
            Pair high = positive_two_sum(a[0], b[0]), own = two_sum(a[1], b[1]);
            Pair middle = two_sum(own.value, high.error);
            return {high.value, middle.value, (a[2] + b[2]) + (own.error + middle.error)};
        }
    }

    INLINE Expansion times(Expansion x, const Real* w) {
        const Real* a = x.plane;
        if constexpr (N == 1) return {a[0] * w[0]};
        else if constexpr (N == 2) {
            Pair high = two_product(a[0], w[0]);
            return {high.value, multiply_add(a[1], w[0], multiply_add(a[0], w[1], high.error))};
        } else {
            Pair high = two_product(a[0], w[0]), left = two_product(a[0], w[1]),
                 right = two_product(a[1], w[0]);
            Pair own = two_sum(left.value, high.error), middle = two_sum(own.value, right.value);
            Real low = (left.error + own.error) + (right.error + middle.error);
            low = multiply_add(a[2], w[0], multiply_add(a[1], w[1], multiply_add(a[0], w[2], low)));
            return {high.value, middle.value, low};
        }
    }

    INLINE Expansion reduced(Expansion x, const Real*) {
        if constexpr (N == 1) return x;
        else if constexpr (N == 2) {
            Pair high = ordered_two_sum(x.plane[0], x.plane[1]);
            return {high.value, high.error};
        } else {
            Pair high = ordered_two_sum(x.plane[0], x.plane[1]), rest = two_sum(high.error, x.plane[2]);
            return {high.value, rest.value, rest.error};
        }
    }

    INLINE Expansion scaled(Expansion x, Real power_of_two) {
        for (Real& plane : x.plane) plane *= power_of_two;
        return x;
    }

    INLINE Expansion empty(Expansion x, const Real* factor) {
        const Real* w = factor + EMPTY_FACTOR;
#ifdef MULTIPLY_ADD
        if constexpr (N == 2) {  // the high part takes in the small products, and so comes out reduced
            const Real* a = x.plane;
            Real small = multiply_add(a[1], w[0], a[0] * w[1]), high = multiply_add(a[0], w[0], small);
            return {high, multiply_add(a[0], w[0], -high) + small};
        }
#endif
        return reduced(times(x, w), factor);
    }
    INLINE Expansion occupied(Expansion x, const Real* factor) {
        return reduced(scaled(x, factor[OCCUPIED_FACTOR]), factor);
    }
    INLINE Expansion loaded(Expansion x, const Real* factor) { return scaled(x, factor[LIST_FACTOR]); }
    INLINE Expansion one(const Real* factor) { return {factor[LIST_FACTOR]}; }
};

// One residue modulo 2^60 - gap for each of N sweeps, with gap < 2^24. A reduced one is below 2^60 + 2^57.
template <int N>
struct Residues {
    enum { PLANES = N, FACTORS = N * RESIDUE_ROWS };
    typedef Word Plane;
    Word plane[N];

    INLINE Residues add(Residues x, Residues y) {
        for (int i = 0; i < N; i++) x.plane[i] += y.plane[i];
        return x;
    }

    // A small weight, |w| < 2^24, halves the work. For a negative one, x becomes 8 prime - x.
    INLINE Residues empty(Residues x, const Word* factor) {
        for (int i = 0; i < N; i++) {
            const Word *w = factor + i * RESIDUE_ROWS, y = (x.plane[i] ^ w[FLIP]) + w[OFFSET];
            Word low = MULTIPLY_32(y, w[MAGNITUDE]), high = MULTIPLY_32(y >> 32, w[MAGNITUDE]);
            x.plane[i] = low + (high << 32 & LOW_60) + MULTIPLY_32(high >> 28, factor[GAP]);
        }
        return x;
    }

    INLINE Residues reduced(Residues x, const Word* factor) {
        for (Word& plane : x.plane) plane = (plane & LOW_60) + MULTIPLY_32(plane >> 60, factor[GAP]);
        return x;
    }

    INLINE Residues occupied(Residues x, const Word* factor) {
        for (Word& plane : x.plane) plane &= factor[OCCUPIED_MASK];
        return reduced(x, factor);
    }

    INLINE Residues loaded(Residues x, const Word*) { return x; }

    INLINE Residues one(const Word*) {
        Residues x;
        for (Word& plane : x.plane) plane = Word{} + 1;
        return x;
    }

    static constexpr uint64_t LOW_60 = (1ULL << 60) - 1;
};
