// One source, compiled for each instruction set, and the one place that chooses between them.
#pragma once
#include <cstdlib>
#include <cstring>

#include "leg.h"
#include "records.h"

#define INLINE static inline __attribute__((always_inline))

namespace portable {
#define WIDTH 2
#define MULTIPLY_32(a, b) (((a) & 0xFFFFFFFF) * ((b) & 0xFFFFFFFF))
#define STREAM(place, value) (*(place) = (value))
#include "numbers.h"
INLINE void transpose_square(Real* row) {
    Real first = {row[0][0], row[1][0]}, second = {row[0][1], row[1][1]};
    row[0] = first, row[1] = second;
}
#include "replay.h"
}  // namespace portable

#ifdef __aarch64__
#include <arm_neon.h>

namespace neon {
#define WIDTH 2
#define MULTIPLY_ADD(a, b, c) ((Real)vfmaq_f64((float64x2_t)(c), (float64x2_t)(a), (float64x2_t)(b)))
#define MULTIPLY_32(a, b) ((Word)vmull_u32(vmovn_u64((uint64x2_t)(a)), vmovn_u64((uint64x2_t)(b))))
#define STREAM(place, value) (*(place) = (value))
#include "numbers.h"
using portable::transpose_square;
#include "replay.h"
}  // namespace neon
#endif

#ifdef __x86_64__
#define PRAGMA(text) _Pragma(#text)
#ifdef __clang__
#define BEGIN_TARGET(features) \
    PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#define END_TARGET PRAGMA(clang attribute pop)
#else
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"  // GCC 12 warns about its own intrinsics
#pragma GCC diagnostic ignored "-Wuninitialized"
#define BEGIN_TARGET(features) PRAGMA(GCC push_options) PRAGMA(GCC target(features))
#define END_TARGET PRAGMA(GCC pop_options)
#endif
#include <immintrin.h>

BEGIN_TARGET("avx2,fma")
namespace avx2 {
#define WIDTH 4
#define MULTIPLY_ADD _mm256_fmadd_pd
#define MULTIPLY_32(a, b) ((Word)_mm256_mul_epu32((__m256i)(a), (__m256i)(b)))
#define STREAM(place, value) _mm256_stream_pd((double*)(place), value)
#include "numbers.h"
INLINE void transpose_square(Real* row) {
    for (int i = 0; i < 2; i++) {
        Real even = _mm256_permute2f128_pd(row[i], row[i + 2], 0x20);
        row[i + 2] = _mm256_permute2f128_pd(row[i], row[i + 2], 0x31), row[i] = even;
    }
    for (int i = 0; i < 4; i += 2) {
        Real even = _mm256_unpacklo_pd(row[i], row[i + 1]);
        row[i + 1] = _mm256_unpackhi_pd(row[i], row[i + 1]), row[i] = even;
    }
}
#include "replay.h"
}  // namespace avx2
END_TARGET

BEGIN_TARGET("avx512f")
namespace avx512 {
#define WIDTH 8
#define MULTIPLY_ADD _mm512_fmadd_pd
#define MULTIPLY_32(a, b) ((Word)_mm512_mul_epu32((__m512i)(a), (__m512i)(b)))
#define STREAM(place, value) _mm512_stream_pd((double*)(place), value)
#include "numbers.h"
INLINE void transpose_square(Real* row) {
    for (int round = 0; round < 2; round++)
        for (int i = 0; i < 8; i++) {
            int other = i | 2 << round;
            if (other == i) continue;
            Real even = _mm512_shuffle_f64x2(row[i], row[other], 0x88);
            row[other] = _mm512_shuffle_f64x2(row[i], row[other], 0xDD), row[i] = even;
        }
    for (int i = 0; i < 8; i += 2) {
        Real even = _mm512_unpacklo_pd(row[i], row[i + 1]);
        row[i + 1] = _mm512_unpackhi_pd(row[i], row[i + 1]), row[i] = even;
    }
}
#include "replay.h"
}  // namespace avx512
END_TARGET
#endif

// The replays of a kernel, or null if this CPU cannot run it.
static const Replay* kernel_named(const char* name) {
#ifdef __x86_64__
    if (!strcmp(name, "avx512") && __builtin_cpu_supports("avx512f")) return avx512::replays;
    if (!strcmp(name, "avx2") && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return avx2::replays;
#elif defined(__aarch64__)
    if (!strcmp(name, "neon")) return neon::replays;  // every such processor has it
#endif
    return strcmp(name, "portable") ? nullptr : portable::replays;
}

// Subnormal numbers are slow, and the error bound allows for flushing them to zero.
static void replay_batch(Replay replay, const Leg* leg, int batch, const uint32_t* code, uint64_t* slots) {
#ifdef __x86_64__
    unsigned saved = _mm_getcsr();
    _mm_setcsr(_MM_MASK_MASK | _MM_ROUND_NEAREST | _MM_FLUSH_ZERO_ON | _MM_DENORMALS_ZERO_ON);
    replay(leg, batch, code, slots);
    _mm_setcsr(saved);
    if (leg->past_cache) _mm_sfence();  // streamed stores are not ordered with the flag that announces them
#else
    replay(leg, batch, code, slots);
#endif
}
