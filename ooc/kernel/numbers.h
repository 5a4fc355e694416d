// The arithmetics, on as many lanes as one register holds. Included once for each instruction set.
// docs/error-bound.md follows these functions operation by operation: change both or neither.

typedef double Real __attribute__((vector_size(8 * WIDTH), may_alias));
typedef uint64_t Word __attribute__((vector_size(8 * WIDTH), may_alias));

struct Pair { Real value, error; };

INLINE Pair two_sum(Real a, Real b) {
    Real sum = a + b, from_b = sum - a;
    return {sum, (a - (sum - from_b)) + (b - from_b)};
}

INLINE Pair fast_two_sum(Real large, Real small) {
    Real sum = large + small;
    return {sum, small - (sum - large)};
}

INLINE Pair two_product(Real a, Real b) {
    Real product = a * b;
#ifdef MULTIPLY_SUBTRACT
    return {product, MULTIPLY_SUBTRACT(a, b, product)};
#else  // Dekker's: the same bits without a fused multiply-add
    Real a_split = a * 134217729.0, a_high = a_split - (a_split - a), a_low = a - a_high;
    Real b_split = b * 134217729.0, b_high = b_split - (b_split - b), b_low = b - b_high;
    return {product, (((a_high * b_high - product) + a_high * b_low) + a_low * b_high) + a_low * b_low};
#endif
}

// A non-negative number as the sum of N doubles.
template <int N>
struct Expansion {
    enum { PLANES = N };
    typedef Real Plane;
    Real plane[N];

    INLINE Expansion renormalised(Real high, Real middle, Real low) {
        Pair top = fast_two_sum(high, middle);
        if constexpr (N == 2) return {top.value, top.error};
        else {
            Pair rest = two_sum(top.error, low);
            return {top.value, rest.value, rest.error};
        }
    }

    INLINE Expansion add(Expansion x, Expansion y) {
        const Real *a = x.plane, *b = y.plane;
        if constexpr (N == 1) return {a[0] + b[0]};
        else if constexpr (N == 2) {
            Pair high = two_sum(a[0], b[0]);
            return renormalised(high.value, (a[1] + b[1]) + high.error, Real{});
        } else {
            Pair high = two_sum(a[0], b[0]), own = two_sum(a[1], b[1]), middle = two_sum(own.value, high.error);
            return renormalised(high.value, middle.value, (a[2] + b[2]) + (own.error + middle.error));
        }
    }

    INLINE Expansion occupied(Expansion x, const Real* factor) {
        const Real *a = x.plane, *z = factor + OCCUPIED_FACTOR;
        if constexpr (N == 1) return {a[0] * z[0]};
        else if constexpr (N == 2) {
            Pair high = two_product(a[0], z[0]);
            return renormalised(high.value, high.error + (a[0] * z[1] + a[1] * z[0]), Real{});
        } else {
            Pair high = two_product(a[0], z[0]), left = two_product(a[0], z[1]), right = two_product(a[1], z[0]);
            Pair cross = two_sum(left.value, right.value), middle = two_sum(cross.value, high.error);
            Real products = (a[0] * z[2] + a[2] * z[0]) + a[1] * z[1];
            Real errors = (left.error + right.error) + (cross.error + middle.error);
            return renormalised(high.value, middle.value, products + errors);
        }
    }

    INLINE Expansion scaled(Expansion x, Real power_of_two) {
        for (Real& plane : x.plane) plane *= power_of_two;
        return x;
    }

    INLINE Expansion empty(Expansion x, const Real* factor) { return scaled(x, factor[EMPTY_FACTOR]); }
    INLINE Expansion loaded(Expansion x, const Real* factor) { return scaled(x, factor[LIST_FACTOR]); }
    INLINE Expansion reduced(Expansion x, const Real*) { return x; }
    INLINE Expansion one(const Real* factor) { return {factor[LIST_FACTOR]}; }
};

// A residue modulo 2^60 - gap. Stored ones are at most 2^61, so four can be added before reducing.
struct Residue {
    enum { PLANES = 1 };
    typedef Word Plane;
    Word plane[1];

    INLINE Residue add(Residue x, Residue y) { return {x.plane[0] + y.plane[0]}; }

    INLINE Residue reduced(Residue x, const Word* factor) {
        return {(x.plane[0] & ((1ULL << 60) - 1)) + MULTIPLY_32(x.plane[0] >> 60, factor[GAP])};
    }

    // With |z| and gap below 2^24, the product comes out below 2^60 + 2^57, and so below twice the prime.
    INLINE Residue occupied(Residue x, const Word* factor) {
        Word high = MULTIPLY_32(x.plane[0] >> 32, factor[POINT]), low = MULTIPLY_32(x.plane[0], factor[POINT]);
        Word product = MULTIPLY_32(high >> 28, factor[GAP]) + (high << 36 >> 4) + low;
        return {(product ^ factor[SIGN_MASK]) + factor[SIGN_OFFSET]};
    }

    INLINE Residue empty(Residue x, const Word* factor) { return reduced(x, factor); }
    INLINE Residue loaded(Residue x, const Word*) { return x; }
    INLINE Residue one(const Word*) { return {Word{} + 1}; }
};
