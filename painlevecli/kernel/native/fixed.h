/* Fixed-point numbers, which the vector path computes with.
 *
 * A number is 2^frame sum_i limb[i] 2^(-50 (i + 1)). Each limb is a whole number of modulus up to about 2^49, and is
 * kept as a double. The *frame* is not stored with it: one serves for a whole series. A coefficient of a series is
 * below half its frame, and a factor may reach the whole of it.
 *
 * Two fused multiply-adds split the product of two limbs exactly into a high and a low half. Each half comes out added
 * to a large constant, so that its bits can be summed as an integer. A sum of thousands of products then needs no carry
 * until its end. Only the upper half of the product of two numbers is formed. */

#define FIXED_BITS 50
#define FIXED_MASK ((1ULL << FIXED_BITS) - 1)
#define MAX_FIXED_LIMBS 128
#define UNROLLED_LIMBS 16 /* Each number of limbs up to this has loops of its own. */
#define VECTORS(count) (((count) + LANES - 1) / LANES)
#define MAX_VECTORS VECTORS(2 * MAX_FIXED_LIMBS)
#define EACH_LIMB_COUNT(X) X(2) X(3) X(4) X(5) X(6) X(7) X(8) X(9) X(10) X(11) X(12) X(13) X(14) X(15) X(16)

/* The two constants, whose last bits are worth 2^50 and 1, and their bit patterns. */
#define HIGH_BIAS 0x1.8p102
#define LOW_BIAS 0x1.8p52
#define HIGH_PATTERN 0x4658000000000000ULL
#define LOW_PATTERN 0x4338000000000000ULL
#define SIGN_BIT (1ULL << 63) /* Adding it makes a signed word unsigned, so that a logical shift rounds it down. */

/* So many products of limbs fit into one word. Even a complex one, in its three real products, adds less than 9/4
 * 2^50. */
#define WORD_ROOM 3500
/* A sum may be moved up by so many bits. The carries then stay far below a limb. */
#define MAX_SHIFT 32

/* Frames are worked out in doubles, which must hold them with bits to spare. A series that vanishes has -INFINITY. */
INLINE int is_frame(double frame) { return fabs(frame) < 0x1p40 || frame == -INFINITY; }

VECTOR_INLINE void add_limb_product(lanes a, lanes b, words *high, words *low) {
    lanes upper = fused(a, b, splat(HIGH_BIAS));
    *high += (words)upper;
    *low += (words)fused(a, b, (HIGH_BIAS + LOW_BIAS) - upper);
    HOLD(*high);
    HOLD(*low);
}

/* The same where the low half would fall below the last limb. */
VECTOR_INLINE void add_high_half(lanes a, lanes b, words *high) {
    *high += (words)fused(a, b, splat(HIGH_BIAS));
    HOLD(*high);
}

VECTOR_INLINE lanes to_doubles(words limbs) { return (lanes)(limbs + LOW_PATTERN) - LOW_BIAS; }
VECTOR_INLINE words to_words(lanes limbs) { return (words)(limbs + LOW_BIAS) - LOW_PATTERN; }

/* The last column needs no low halves, so this many of its products can be added up before their bits are read. That
 * holds for limbs below 9/8 2^49, but not for the sums of two parts or for the first limb of a factor. */
#define LONGEST_RUN 6

/* Four products at once, one in each lane. Limb i of a is at a + i stride, and likewise for b. `sums` has a vector for
 * each limb, and each gains the bias `bias_of_column`. */
VECTOR_INLINE void add_four_products(int limbs, int run, words *sums, const double *a, const double *b,
                                     ptrdiff_t stride) {
    lanes last = splat(HIGH_BIAS);
    UNROLL for (int i = 0; i < limbs; i++) {
        lanes x = load(a + i * stride);
        UNROLL for (int k = 0; k < limbs - 1; k++)
            if (k >= i) add_limb_product(x, load(b + (k - i) * stride), &sums[k], &sums[k + 1]);
        last = fused(x, load(b + (limbs - 1 - i) * stride), last);
        if ((i + 1) % run && i + 1 < limbs) continue;
        sums[limbs - 1] += (words)last, last = splat(HIGH_BIAS);
        HOLD(sums[limbs - 1]);
    }
}

INLINE uint64_t bias_of_column(int limbs, int run, int k) {
    return (k + 1 < limbs ? k + 1 : (limbs + run - 1) / run) * HIGH_PATTERN + k * LOW_PATTERN;
}

/* A sum of products of single numbers, whose limbs fill the lanes. A low half belongs to the limb after its own. */
typedef struct {
    words high[MAX_VECTORS], low[MAX_VECTORS];
} limb_sums;

/* A *factor* multiplies each part of a number by a real one, so a complex number takes two of them. It has so many
 * zeros before its limbs, so that it can be loaded shifted by any number of limbs. */
#define FACTOR_PAD LANES

/* The bias of vector v, if it has gained so many high halves and low ones, and the one before so many low ones. */
VECTOR_INLINE words bias_of(int parts, uint64_t highs, uint64_t lows, uint64_t lows_before) {
    return splat_word(highs * HIGH_PATTERN) +
           preceding(parts, splat_word(lows_before * LOW_PATTERN), splat_word(lows * LOW_PATTERN));
}

/* So many limbs of x reach vector v in `add_product`, and so many of those leave a low half there. */
INLINE int highs_in(int limbs, int parts, int v) {
    return LANES * (v + 1) < limbs * parts ? LANES * (v + 1) / parts : limbs;
}
INLINE int lows_in(int limbs, int parts, int v) {
    return v < 0 || LANES * v >= (limbs - 1) * parts ? 0 : highs_in(limbs - 1, parts, v);
}

/* `add_product` for more limbs than are unrolled. It finishes one vector at a time, so that its sums stay in
 * registers. */
VECTOR_INLINE void add_long_product(int limbs, int parts, limb_sums *sums, const double *factor, const double *x) {
    for (int v = 0; v < VECTORS(limbs * parts); v++) {
        int count = highs_in(limbs, parts, v);
        words high = sums->high[v] - bias_of(parts, count, count, highs_in(limbs, parts, v - 1)), low = sums->low[v];
        for (int i = 0; i < count; i++)
            add_limb_product(splat_limb(parts, x + i * parts), load(factor + LANES * v - i * parts), &high, &low);
        sums->high[v] = high, sums->low[v] = low;
    }
}

VECTOR_INLINE void add_product(int limbs, int parts, limb_sums *sums, const double *factor, const double *x) {
    if (limbs > UNROLLED_LIMBS) {
        add_long_product(limbs, parts, sums, factor, x);
        return;
    }
    UNROLL for (int i = 0; i < limbs; i++) {
        lanes limb = splat_limb(parts, x + i * parts);
        FORGET(factor);
        UNROLL for (int v = 0; v < VECTORS(limbs * parts); v++) {
            const double *shifted = factor + LANES * v - i * parts;
            if (i < lows_in(limbs, parts, v)) add_limb_product(limb, load(shifted), &sums->high[v], &sums->low[v]);
            else if (i < highs_in(limbs, parts, v)) add_high_half(limb, load(shifted), &sums->high[v]);
        }
    }
    UNROLL for (int v = 0; v < VECTORS(limbs * parts); v++) {
        int highs = highs_in(limbs, parts, v), lows = lows_in(limbs, parts, v);
        sums->high[v] -= bias_of(parts, highs, lows, lows_in(limbs, parts, v - 1));
    }
}

/* The same for a factor that has only its first limb, as a small whole number or a power of two has. */
VECTOR_INLINE void add_multiple(int limbs, int parts, limb_sums *sums, const double *factor, const double *x) {
    UNROLL for (int v = 0; v < VECTORS(limbs * parts); v++) {
        add_limb_product(splat(*factor), load(x + LANES * v), &sums->high[v], &sums->low[v]);
        sums->high[v] -= bias_of(parts, 1, 1, v > 0);
    }
}

VECTOR_INLINE void clear_sums(int limbs, int parts, limb_sums *sums) {
    UNROLL for (int v = 0; v < VECTORS(limbs * parts); v++) sums->high[v] = sums->low[v] = splat_word(0);
}

/* Moves the low halves to their own limbs. */
VECTOR_INLINE void merge_halves(int limbs, int parts, limb_sums *sums) {
    UNROLL for (int v = 0; v < VECTORS(limbs * parts); v++)
        sums->high[v] += preceding(parts, v ? sums->low[v - 1] : splat_word(0), sums->low[v]);
}

/* A move up by so many bits, with what `settle` needs for it. */
typedef struct {
    uint64_t bits, rest_bits, offset, no_carry;
} shift;

INLINE shift shift_by(int bits) {
    int rest_bits = FIXED_BITS - bits;
    return (shift){bits, rest_bits, SIGN_BIT + (1ULL << (rest_bits - 1)), SIGN_BIT >> rest_bits};
}

/* Shifts a sum and passes on its carries, each by one limb. The first limb of the result is what has overflowed. */
VECTOR_INLINE words settle(int limbs, int parts, words *sum, const shift *up) {
    words carries[MAX_VECTORS + 1];
    UNROLL for (int v = 0; v < VECTORS(limbs * parts); v++) {
        words raised = sum[v] + up->offset;
        carries[v] = (raised >> splat_word(up->rest_bits)) - up->no_carry;
        sum[v] = ((raised << splat_word(up->bits)) & FIXED_MASK) - (1ULL << (FIXED_BITS - 1));
    }
    carries[VECTORS(limbs * parts)] = splat_word(0);
    UNROLL for (int v = 0; v < VECTORS(limbs * parts); v++) sum[v] += following(parts, carries[v], carries[v + 1]);
    return carries[0];
}

VECTOR_INLINE int has_overflowed(int parts, words carries) { return (carries[0] | carries[parts - 1]) != 0; }

VECTOR_INLINE void store_limbs(int limbs, int parts, const words *sum, double *out) {
    UNROLL for (int v = 0; v < VECTORS(limbs * parts); v++) store(out + LANES * v, to_doubles(sum[v]));
}

/* How the last vector of a number is rounded: `half` is added to it, and then only the bits of `kept` remain. */
typedef struct {
    words half, kept;
} rounding;

/* The rounding to exactly so many bits below the frame. */
VECTOR_INLINE rounding rounding_to(int limbs, int parts, int bits) {
    words lane = {0, 1, 2, 3};
    uint64_t start = (limbs - 1) * parts % LANES, unit = 1ULL << (FIXED_BITS * limbs - bits);
    words before = (words)(lane < start), own = (words)(lane < start + parts) & ~before;
    return (rounding){own & (unit / 2), before | (own & -unit)};
}

/* One part of z, in a frame. The first limb is not reduced, so the caller must know that |z| is at most 2^frame. */
static void to_fixed(const arithmetic *ar, const number *z, int part, int64_t frame, int limbs, double *out,
                     ptrdiff_t stride) {
    /* A limb of z goes to the column that is so many limbs from the top, and so many bits above its unit. */
    int64_t depth = frame - LIMB_BITS * z->exponent;
    int64_t column = depth > FIXED_BITS ? (depth - 1) / FIXED_BITS : 0, offset = FIXED_BITS * (column + 1) - depth;
    int64_t columns[MAX_FIXED_LIMBS + 2], half = 1LL << (FIXED_BITS - 1);
    for (int k = 0; k < limbs + 2; k++) columns[k] = 0;
    for (int i = 0; i < z->used[part] && column < limbs + 2; i++) {
        int64_t limb = z->limb[part * ar->limbs + i];
        uint64_t shifted = (uint64_t)limb << offset;
        if (column == 0) columns[0] = (int64_t)shifted;
        else columns[column - 1] += limb >> (FIXED_BITS - offset), columns[column] = (int64_t)(shifted & FIXED_MASK);
        column++, offset -= LIMB_BITS - FIXED_BITS;
        if (offset < 0) column++, offset += FIXED_BITS;
    }
    int64_t carry = (columns[limbs] + half) >> FIXED_BITS;
    for (int k = limbs - 1; k > 0; k--) {
        carry += columns[k] + half;
        out[k * stride] = (double)((carry & (int64_t)FIXED_MASK) - half);
        carry >>= FIXED_BITS;
    }
    out[0] = (double)(carry + columns[0]);
}

/* The number whose real limbs are `stride` apart, each followed by the imaginary one if there are two parts. */
static void from_fixed(const arithmetic *ar, number *out, const double *re, int parts, ptrdiff_t stride, int limbs,
                       int64_t frame) {
    const double *im = parts == 2 ? re + 1 : NULL;
    int n = ar->limbs, first = 0;
    while (first < limbs && !re[first * stride] && !(im && im[first * stride])) first++;
    if (first == limbs) {
        memset(out, 0, ar->size);
        return;
    }
    /* The first limb goes to column 0, of this exponent, and so many bits above its unit. */
    int64_t position = frame - FIXED_BITS * (first + 1);
    int64_t offset = (position % LIMB_BITS + LIMB_BITS) % LIMB_BITS, exponent = (position - offset) / LIMB_BITS;
    wide columns[2][n + 2];
    for (int k = 0; k < n + 2; k++) columns[0][k] = columns[1][k] = 0;
    for (int i = first, column = 0; i < limbs && column <= n; i++) {
        int64_t power = 1LL << offset;
        columns[0][column + 1] += (wide)(int64_t)re[i * stride] * power;
        if (im) columns[1][column + 1] += (wide)(int64_t)im[i * stride] * power;
        if ((offset -= FIXED_BITS) < 0) column++, offset += LIMB_BITS;
    }
    round_columns(n, n, out, columns[0] + 1, columns[1] + 1, im != NULL, exponent);
}

/* log2 of the modulus of such a number, in the frame 1. */
static double log2_fixed(const double *x, int parts, ptrdiff_t stride, int limbs) {
    int first = 0;
    while (first < limbs - 1 && !x[first * stride] && !x[first * stride + parts - 1]) first++;
    double norm = 0;
    for (const double *part = x + first * stride; part < x + first * stride + parts; part++) {
        double value = part[0] + (first + 1 < limbs ? 0x1p-50 * part[stride] : 0);
        if (first + 2 < limbs) value += 0x1p-100 * part[2 * stride];
        norm += value * value;
    }
    return 0.5 * log2(norm) - FIXED_BITS * (first + 1);
}

/* The factor numerator / denominator by long division, for a whole denominator of which the numerator is at most half.
 * The numerator must have no bit below 2^-50. */
VECTOR_INLINE void divide_fixed(int limbs, int parts, double numerator, double denominator, double *out) {
    double reciprocal = 0x1p50 / denominator, rest = numerator;
    UNROLL for (int i = 0; i < limbs; i++) {
        double limb = __builtin_fma(rest, reciprocal, LOW_BIAS) - LOW_BIAS;
        rest = __builtin_fma(-limb, denominator, rest * 0x1p50);
        out[i * parts] = out[i * parts + parts - 1] = limb;
    }
}
