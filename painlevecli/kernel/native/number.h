/* Complex floating point whose one operation is the dot product.
 *
 * A number is sum_i limb[i] 2^(60 (exponent - i)) with signed limbs of modulus at most 2^59; the two parts
 * share the exponent. The spare bits let a whole dot product pile up in 128-bit columns with no carry, sign
 * test or shift, and be rounded once. Only the upper half of each product is formed. GMP converts.
 */
#include <complex.h>
#include <gmp.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

#define LIMB_BITS 60
#define MAX_LIMBS 200
#define COLUMN_ROOM 480 /* products that a column can take, each below 2^118 */
#define INLINE static inline __attribute__((always_inline))
#define NOT_INLINED __attribute__((noinline))
/* Unrolls a loop wholly where inlining has made its length a constant. Under the sanitizers that would only make the
 * compiler slow. */
#if defined(__SANITIZE_ADDRESS__)
#define UNROLL
#elif defined(__clang__)
#pragma clang diagnostic ignored "-Wpass-failed"
#define UNROLL _Pragma("clang loop unroll(full)")
#else
#define UNROLL _Pragma("GCC unroll 16")
#endif

#ifndef CMPLX /* glibc hides these from clang. */
#define CMPLX(re, im) __builtin_complex((double)(re), (double)(im))
#define CMPLXL(re, im) __builtin_complex((long double)(re), (long double)(im))
#endif

typedef __int128 wide;

typedef struct {
    int64_t exponent;
    int32_t used[2]; /* limbs up to the last nonzero one, in the real and the imaginary part */
    int64_t limb[];  /* the real part, then the imaginary part */
} number;

typedef struct {
    const number *a, *b;
} pair;

typedef struct arithmetic {
    int limbs, active; /* in a number, and those of them that products now read and write */
    int real;          /* every number of the job is */
    size_t size;       /* bytes in a number */
    uint64_t products; /* real products formed so far */
    void (*dot)(struct arithmetic *, number *, const pair *, int);
} arithmetic;

INLINE number *at(const arithmetic *ar, const void *array, size_t index) {
    return (number *)((char *)array + index * ar->size);
}

INLINE int is_zero(const number *z) { return !(z->used[0] | z->used[1]); }

INLINE int64_t low_limb(wide value) { return (int64_t)((uint64_t)value << (64 - LIMB_BITS)) >> (64 - LIMB_BITS); }

/* (value - low_limb(value)) / 2^60 */
INLINE wide carry_of(wide value) { return (value + ((wide)1 << (LIMB_BITS - 1))) >> LIMB_BITS; }

/* The columns beyond the last that is read are never cleared, so a sum there may wrap. */
INLINE void add_to(wide *column, unsigned __int128 term) { *column = (wide)(*column + term); }

/* column[k] += sign * sum_{i + j = k} a[i] b[j] for k <= last. */
INLINE void add_real_product(int n, int last, wide *column, const int64_t *a, int a_used, const int64_t *b, int sign) {
    if (a_used <= 2) { /* a small integer or a double */
        for (int i = 0; i < a_used; i++) {
            int64_t factor = sign * a[i];
            UNROLL for (int k = 0; k < n; k++) add_to(column + i + k, (wide)factor * b[k]);
        }
        return;
    }
    UNROLL for (int k = 0; k <= last; k++) {
        wide sum = 0;
        UNROLL for (int i = k == n; i <= k - (k == n); i++) sum += (wide)a[i] * b[k - i];
        add_to(column + k, sign > 0 ? sum : -sum);
    }
}

/* Three real products in place of four: Im = (a + a')(b + b') - ab - a'b'. Wrapping on the way does no harm. */
INLINE void add_complex_product(int n, int last, wide *re, wide *im, const int64_t *a, const int64_t *b,
                                int stride) {
    int64_t a_sum[n], b_sum[n];
    UNROLL for (int i = 0; i < n; i++) a_sum[i] = a[i] + a[stride + i], b_sum[i] = b[i] + b[stride + i];
    UNROLL for (int k = 0; k <= last; k++) {
        unsigned __int128 real = 0, imag = 0, mixed = im[k];
        UNROLL for (int i = k == n; i <= k - (k == n); i++) {
            real += (wide)a[i] * b[k - i];
            imag += (wide)a[stride + i] * b[stride + k - i];
            mixed += (wide)a_sum[i] * b_sum[k - i];
        }
        add_to(re + k, real - imag);
        im[k] = (wide)(mixed - real - imag);
    }
}

INLINE void count_used(int n, int stride, number *z) {
    for (int part = 0; part < 2; part++) {
        int used = n;
        while (used && !z->limb[part * stride + used - 1]) used--;
        z->used[part] = used;
    }
}

/* Round columns -1..n, of which column 0 has the given exponent. */
INLINE void round_columns(int n, int stride, number *out, const wide *re, const wide *im, int complex_sum,
                          int64_t exponent) {
    int64_t limbs[2][n + 3];
    UNROLL for (int part = 0; part < 2; part++) {
        wide carry = 0;
        if (part && !complex_sum) {
            UNROLL for (int k = 0; k < n + 3; k++) limbs[part][k] = 0;
            break;
        }
        UNROLL for (int k = n; k >= -2; k--) {
            if (k >= -1) carry += (part ? im : re)[k];
            limbs[part][k + 2] = low_limb(carry);
            carry = carry_of(carry);
        }
    }
    int first = !(limbs[0][0] | limbs[1][0]);
    first += first & !(limbs[0][1] | limbs[1][1]);
    while (first < n + 3 && !(limbs[0][first] | limbs[1][first])) first++;
    if (first <= 3) {
        UNROLL for (int i = 0; i < n; i++) out->limb[i] = limbs[0][first + i], out->limb[stride + i] = limbs[1][first + i];
    } else {
        for (int part = 0; part < 2; part++)
            for (int i = 0; i < n; i++) out->limb[part * stride + i] = first + i < n + 3 ? limbs[part][first + i] : 0;
    }
    for (int i = n; i < stride; i++) out->limb[i] = out->limb[stride + i] = 0;
    out->exponent = exponent + 2 - first;
    count_used(n, stride, out);
}

/* out = sum of a b over the pairs; out may be one of the factors. With `unrolled`, n is a constant and every
 * product has the same shape; otherwise the limbs that a small term cannot reach are left out. */
INLINE void dot_product(int n, int stride, int unrolled, arithmetic *ar, number *out, const pair *pairs, int count) {
    int64_t top = INT64_MIN / 2;
    for (int t = 0; t < count; t++) {
        int64_t exponent = pairs[t].a->exponent + pairs[t].b->exponent;
        if (exponent > top && !is_zero(pairs[t].a) && !is_zero(pairs[t].b)) top = exponent;
    }
    /* Column -1 takes the overflow of long sums; columns past n are written but never read. */
    wide columns[2][2 * n + 2], *re = columns[0] + 1, *im = columns[1] + 1;
    UNROLL for (int k = -1; k <= n; k++) re[k] = im[k] = 0;
    int room = COLUMN_ROOM, complex_sum = 0, products = 0;
    for (int t = 0; t < count; t++) {
        const number *a = pairs[t].a, *b = pairs[t].b;
        int64_t shift = top - a->exponent - b->exponent;
        if (shift > n || is_zero(a) || is_zero(b)) continue;
        if ((room -= 2 * n) < 0) {
            for (int k = n; k >= 0; k--) {
                re[k - 1] += carry_of(re[k]), re[k] = low_limb(re[k]);
                im[k - 1] += carry_of(im[k]), im[k] = low_limb(im[k]);
            }
            room = COLUMN_ROOM - 2 * n;
        }
        int last = unrolled ? n : n - (int)shift;
        if (a->used[0] > 1 && a->used[1] && b->used[0] && b->used[1]) {
            add_complex_product(n, last, re + shift, im + shift, a->limb, b->limb, stride);
            products += 4, complex_sum = 1;
            continue;
        }
        for (int p = 0; p < 2; p++) {
            const int64_t *part = a->limb + p * stride;
            if (!a->used[p]) continue;
            if (b->used[0]) {
                add_real_product(n, last, (p ? im : re) + shift, part, a->used[p], b->limb, 1);
                products++, complex_sum |= p;
            }
            if (b->used[1]) {
                add_real_product(n, last, (p ? re : im) + shift, part, a->used[p], b->limb + stride, 1 - 2 * p);
                products++, complex_sum |= !p;
            }
        }
    }
    ar->products += products;
    if (products) round_columns(n, stride, out, re, im, complex_sum, top);
    else memset(out, 0, ar->size);
}

/* The same for real numbers. With so little to multiply, the tests that it leaves out would take half of the time. */
INLINE void real_dot_product(int n, arithmetic *ar, number *out, const pair *pairs, int count) {
    int64_t top = INT64_MIN / 4, exponents[COLUMN_ROOM / 2];
    for (int t = 0; t < count; t++) {
        const number *a = pairs[t].a, *b = pairs[t].b;
        exponents[t] = a->used[0] && b->used[0] ? a->exponent + b->exponent : INT64_MIN / 2;
        top = exponents[t] > top ? exponents[t] : top;
    }
    wide columns[2 * n + 2], *re = columns + 1;
    UNROLL for (int k = -1; k <= n; k++) re[k] = 0;
    for (int t = 0; t < count; t++)
        if (top - exponents[t] <= n)
            add_real_product(n, n, re + (top - exponents[t]), pairs[t].a->limb, MAX_LIMBS, pairs[t].b->limb, 1);
    ar->products += count;
    if (top > INT64_MIN / 4) round_columns(n, ar->limbs, out, re, NULL, 0, top);
    else memset(out, 0, ar->size);
}

#define UNROLLED_DOT(n)                                                                      \
    static void dot_##n(arithmetic *ar, number *out, const pair *pairs, int count) {         \
        if (ar->real && count * n < COLUMN_ROOM) real_dot_product(n, ar, out, pairs, count); \
        else if (ar->limbs == n) dot_product(n, n, 1, ar, out, pairs, count);                \
        else dot_product(n, ar->limbs, 1, ar, out, pairs, count);                            \
    }
UNROLLED_DOT(2) UNROLLED_DOT(3) UNROLLED_DOT(4) UNROLLED_DOT(5) UNROLLED_DOT(6)
UNROLLED_DOT(7) UNROLLED_DOT(8) UNROLLED_DOT(9) UNROLLED_DOT(10)

static void dot_any(arithmetic *ar, number *out, const pair *pairs, int count) {
    dot_product(ar->active, ar->limbs, 0, ar, out, pairs, count);
}

/* The leading limb may hold a single bit, and four more bits cover the half of a product that is left out. */
static int limbs_for(long bits) { return (int)((bits + 4 + LIMB_BITS - 1) / LIMB_BITS) + 1; }

/* Work to fewer limbs than the numbers hold, or to all of them again. */
static void activate(arithmetic *ar, int limbs) {
    static void (*const unrolled[])(arithmetic *, number *, const pair *, int) = {
        dot_2, dot_3, dot_4, dot_5, dot_6, dot_7, dot_8, dot_9, dot_10};
    ar->active = limbs < ar->limbs ? limbs : ar->limbs;
    ar->dot = ar->active <= 10 ? unrolled[ar->active - 2] : dot_any;
}

static arithmetic arithmetic_of(int limbs) {
    arithmetic ar = {.limbs = limbs, .size = sizeof(number) + 2 * limbs * sizeof(int64_t)};
    activate(&ar, limbs);
    return ar;
}

static int all_real(const arithmetic *ar, const void *numbers, size_t bytes) {
    for (size_t i = 0; i < bytes / ar->size; i++)
        if (at(ar, numbers, i)->used[1]) return 0;
    return 1;
}

INLINE void multiply(arithmetic *ar, number *out, const number *a, const number *b) {
    ar->dot(ar, out, (pair[]){{a, b}}, 1);
}

/* out = a b + c d */
INLINE void combine(arithmetic *ar, number *out, const number *a, const number *b, const number *c, const number *d) {
    ar->dot(ar, out, (pair[]){{a, b}, {c, d}}, 2);
}

/* From an arithmetic with no more limbs, into a number whose further limbs are zero. */
static void widen(const arithmetic *ar, number *out, const arithmetic *from, const number *z) {
    memcpy(out, z, sizeof(number));
    for (int part = 0; part < 2; part++)
        memcpy(out->limb + part * ar->limbs, z->limb + part * from->limbs, from->limbs * sizeof(int64_t));
}

static void conjugate(const arithmetic *ar, number *out, const number *z) {
    memcpy(out, z, ar->size);
    for (int i = ar->limbs; i < 2 * ar->limbs; i++) out->limb[i] = -out->limb[i];
}

/* Exact for a finite double, which spans at most two limbs. */
static void set_double(const arithmetic *ar, number *out, double value) {
    memset(out, 0, ar->size);
    if (value == 0) return;
    out->exponent = (int64_t)floor((ilogb(value) + 1) / (double)LIMB_BITS);
    double scaled = ldexp(value, (int)(-LIMB_BITS * out->exponent));
    out->limb[0] = llrint(scaled);
    out->limb[1] = llrint(ldexp(scaled - (double)out->limb[0], LIMB_BITS));
    if (!out->limb[0]) out->limb[0] = out->limb[1], out->limb[1] = 0, out->exponent--;
    out->used[0] = out->limb[1] ? 2 : 1;
}

INLINE double leading(const arithmetic *ar, const number *z, int part) {
    return (double)z->limb[part * ar->limbs] + 0x1p-60 * (double)z->limb[part * ar->limbs + 1];
}

static double real_double(const arithmetic *ar, const number *z) {
    return ldexp(leading(ar, z, 0), (int)fmax(-4000, fmin(4000, (double)LIMB_BITS * z->exponent)));
}

static double log2_abs(const arithmetic *ar, const number *z) {
    if (is_zero(z)) return -INFINITY;
    double re = leading(ar, z, 0), im = leading(ar, z, 1);
    return 0.5 * log2(re * re + im * im) + (double)LIMB_BITS * z->exponent;
}

static double complex quotient(const arithmetic *ar, const number *a, const number *b) {
    double scale = exp2(LIMB_BITS * (double)(a->exponent - b->exponent));
    return scale * (leading(ar, a, 0) + I * leading(ar, a, 1)) / (leading(ar, b, 0) + I * leading(ar, b, 1));
}

/* One part, in units of the last limb. */
static void get_mantissa(const arithmetic *ar, mpz_t out, const number *z, int part) {
    mpz_set_ui(out, 0);
    for (int i = 0; i < ar->limbs; i++) {
        int64_t limb = z->limb[part * ar->limbs + i];
        mpz_mul_2exp(out, out, LIMB_BITS);
        if (limb < 0) mpz_sub_ui(out, out, (unsigned long)-limb);
        else mpz_add_ui(out, out, (unsigned long)limb);
    }
}

/* out = mantissa[0] 2^power[0] + i mantissa[1] 2^power[1]. The mantissas are used up. */
static void set_mantissas(const arithmetic *ar, number *out, mpz_t mantissa[2], const int64_t power[2]) {
    int n = ar->limbs;
    int64_t top = INT64_MIN;
    for (int part = 0; part < 2; part++) {
        int64_t bits = (int64_t)mpz_sizeinbase(mantissa[part], 2) + power[part];
        if (mpz_sgn(mantissa[part]) && bits > top) top = bits;
    }
    memset(out, 0, ar->size);
    if (top == INT64_MIN) return;
    int64_t exponent = (int64_t)floor((double)top / LIMB_BITS);
    wide columns[2][n + 2];
    for (int part = 0; part < 2; part++) {
        int64_t shift = power[part] - LIMB_BITS * (exponent - n);
        if (shift < 0) mpz_tdiv_q_2exp(mantissa[part], mantissa[part], (mp_bitcnt_t)-shift);
        else if (mpz_sgn(mantissa[part])) mpz_mul_2exp(mantissa[part], mantissa[part], (mp_bitcnt_t)shift);
        for (int k = n + 1; k >= 0; k--) {
            int64_t limb = (int64_t)(mpz_getlimbn(mantissa[part], 0) & ((1ULL << LIMB_BITS) - 1));
            columns[part][k] = mpz_sgn(mantissa[part]) * limb;
            mpz_tdiv_q_2exp(mantissa[part], mantissa[part], LIMB_BITS);
        }
    }
    round_columns(n, n, out, columns[0] + 1, columns[1] + 1, 1, exponent);
}

/* out = 1/z, for z other than zero, by Newton's method from doubles. Each round doubles the right bits. */
static void invert(arithmetic *ar, number *out, const number *z) {
    number *minus_z = __builtin_alloca(3 * ar->size), *one = at(ar, minus_z, 1), *residual = at(ar, minus_z, 2);
    memcpy(minus_z, z, ar->size);
    for (int i = 0; i < 2 * ar->limbs; i++) minus_z->limb[i] = -z->limb[i];
    set_double(ar, one, 1);

    /* The mantissa of z lies between 1/2 and 2^60, so its reciprocal in units of 2^-120 has a double's worth of
     * bits. */
    double re = leading(ar, z, 0), im = leading(ar, z, 1), norm = re * re + im * im;
    wide columns[2][ar->limbs + 2];
    memset(columns, 0, sizeof columns);
    columns[0][3] = (wide)(re / norm * 0x1p120), columns[1][3] = (wide)(-im / norm * 0x1p120);
    round_columns(ar->limbs, ar->limbs, out, columns[0] + 1, columns[1] + 1, 1, -z->exponent);
    for (int bits = 50; bits < LIMB_BITS * (ar->active - 1); bits *= 2) {
        combine(ar, residual, one, one, minus_z, out);
        combine(ar, out, one, out, residual, out);
    }
}

/* out = 1/k for a small k > 0, by long division. */
static void set_reciprocal(const arithmetic *ar, number *out, int64_t k) {
    int n = ar->limbs;
    wide columns[n + 2], rest = 1;
    columns[0] = 0;
    for (int i = 1; i <= n + 1; i++) columns[i] = rest / k, rest = (rest - columns[i] * k) << LIMB_BITS;
    round_columns(n, n, out, columns + 1, NULL, 0, 0);
}
