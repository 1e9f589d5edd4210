/* Vectors of four doubles or four 64-bit words, in the compiler's own vector types. This is the only file that knows
 * the processor. On x86-64 a vector is one AVX2 register, and on ARM it is two NEON registers.
 *
 * Only the functions marked VECTOR are compiled for AVX2, and they are called only if `vector_unit` finds it. So one
 * library runs on every x86-64. */

#define LANES 4

#if defined(__x86_64__)
#include <immintrin.h>
#define VECTOR __attribute__((target("avx2,fma")))
#elif defined(__aarch64__)
#include <arm_neon.h>
#define VECTOR
#else
#define VECTOR
#endif
#define VECTOR_INLINE INLINE VECTOR

typedef double lanes __attribute__((vector_size(8 * LANES)));
typedef uint64_t words __attribute__((vector_size(8 * LANES))); /* They wrap, and also serve for signed numbers. */
typedef lanes unaligned_lanes __attribute__((aligned(8)));

/* The lanes i, j, k and l of the eight in two vectors. */
#if defined(__clang__)
#define PICK(a, b, i, j, k, l) __builtin_shufflevector(a, b, i, j, k, l)
#else
#define PICK(a, b, i, j, k, l) __builtin_shuffle(a, b, (words){i, j, k, l})
#endif

/* The name of the processor's vector unit, or NULL if it has none that serves. */
static const char *vector_unit(void) {
#if defined(__x86_64__)
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? "AVX2" : NULL;
#elif defined(__aarch64__)
    return "NEON";
#else
    return NULL;
#endif
}

/* a b + c, rounded once. The vector types have no operator that promises this. */
VECTOR_INLINE lanes fused(lanes a, lanes b, lanes c) {
#if defined(__x86_64__)
    return _mm256_fmadd_pd(a, b, c);
#elif defined(__aarch64__)
    union { lanes whole; float64x2_t half[2]; } x = {a}, y = {b}, z = {c};
    z.half[0] = vfmaq_f64(z.half[0], x.half[0], y.half[0]);
    z.half[1] = vfmaq_f64(z.half[1], x.half[1], y.half[1]);
    return z.whole;
#else
    return (lanes){fma(a[0], b[0], c[0]), fma(a[1], b[1], c[1]), fma(a[2], b[2], c[2]), fma(a[3], b[3], c[3])};
#endif
}

/* Makes the compiler finish a running sum here. It would otherwise put off the additions, and run out of registers. */
#if defined(__x86_64__)
#define HOLD(sum) __asm__("" : "+x"(sum))
#else
#define HOLD(sum) (void)(sum)
#endif

/* Makes the compiler load again from a pointer. Loading is cheaper than the registers that would keep what it has
 * read. */
#define FORGET(pointer) __asm__ volatile("" : "+r"(pointer))

VECTOR_INLINE lanes splat(double x) { return (lanes){x, x, x, x}; }
VECTOR_INLINE words splat_word(uint64_t x) { return (words){x, x, x, x}; }
VECTOR_INLINE lanes load(const double *from) { return *(const unaligned_lanes *)from; }
VECTOR_INLINE void store(double *to, lanes x) { *(unaligned_lanes *)to = x; }

#define CACHE_LINE 8 /* doubles */
INLINE double *next_cache_line(double *start) { return start + (-(uintptr_t)start / sizeof(double)) % CACHE_LINE; }

INLINE double larger(double a, double b) { return a > b ? a : b; }
INLINE double smaller(double a, double b) { return a < b ? a : b; }

/* a in the lanes where a comparison has given `condition` all its bits, and b in the others. */
VECTOR_INLINE lanes chosen(words condition, lanes a, lanes b) {
    return (lanes)((condition & (words)a) | (~condition & (words)b));
}
VECTOR_INLINE lanes larger_lanes(lanes a, lanes b) { return chosen((words)(a > b), a, b); }
VECTOR_INLINE double largest_lane(lanes x) { return larger(larger(x[0], x[1]), larger(x[2], x[3])); }
VECTOR_INLINE double total(lanes x) { return (x[0] + x[2]) + (x[1] + x[3]); }
VECTOR_INLINE lanes reversed(lanes x) { return PICK(x, x, 3, 2, 1, 0); }

/* The limbs of a real number lie side by side, and those of a complex one alternate between its two `parts`. */

/* The limb at this place, in every limb's place. */
VECTOR_INLINE lanes splat_limb(int parts, const double *limb) {
#if defined(__x86_64__)
    if (parts == 2) return _mm256_broadcast_pd((const __m128d *)limb);
#endif
    return (lanes){limb[0], limb[parts - 1], limb[0], limb[parts - 1]};
}

/* For the limbs in one vector, those that come before them, and those that come after them. */
VECTOR_INLINE words preceding(int parts, words before, words these) {
    return parts == 1 ? PICK(before, these, 3, 4, 5, 6) : PICK(before, these, 2, 3, 4, 5);
}
VECTOR_INLINE words following(int parts, words these, words after) {
    return parts == 1 ? PICK(these, after, 1, 2, 3, 4) : PICK(these, after, 2, 3, 4, 5);
}

#define EXCHANGE_PARTS(x) PICK(x, x, 1, 0, 3, 2)

/* Lane k of the result is the sum of the lanes of argument k. */
VECTOR_INLINE words totals(words a, words b, words c, words d) {
    words ab = PICK(a, b, 0, 4, 2, 6) + PICK(a, b, 1, 5, 3, 7);
    words cd = PICK(c, d, 0, 4, 2, 6) + PICK(c, d, 1, 5, 3, 7);
    return PICK(ab, cd, 0, 1, 6, 7) + PICK(ab, cd, 2, 3, 4, 5);
}
