/* The inner loops of the vector path for Taylor series, which are compiled once for each number of limbs and of parts.
 *
 * Two kinds of sum fill the lanes in two ways. A long sum has four of its terms in a vector. A short sum has the limbs
 * and the parts of one number in a vector, so that even a single column of a linear system fills the lanes.
 *
 * A *place* is where a number lies, relative to the numbers of the degree that is being made. */

typedef struct {
    const double *factor;
    ptrdiff_t source;
} fixed_term;

/* The terms of a row are of three kinds, in this order. */
enum term_kind {
    IMAGINARY, /* The factor is (c, -c) for the number i c, and the parts of the result are then exchanged. */
    REAL,
    ONE_LIMB, /* The factor is real, and has only its first limb. */
    TERM_KINDS
};

typedef struct {
    const fixed_term *ends[TERM_KINDS];
    ptrdiff_t target;
    shift up;
} fixed_row;

/* Rows whose terms follow each other. */
typedef struct {
    fixed_term *terms;
    fixed_row *rows;
    int count, term_count, one_limb_count;
} row_list;

typedef struct {
    ptrdiff_t target, derivative;
    shift up;
} fixed_integral;

/* Coefficient n of a series is copied to start + direction n. A complex series has three lines that are `line_length`
 * apart: its real part, its imaginary part and their sum. */
typedef struct {
    double *start;
    ptrdiff_t source, direction;
} fixed_line;

typedef struct {
    const double *forward, *backward; /* These are the starts of two lines. The second is zero from degree 0 down. */
} fixed_long_sum;

/* All that makes one degree from those before it. */
typedef struct {
    ptrdiff_t number_length;            /* Long sum k has the place k number_length. */
    ptrdiff_t line_length, limb_stride; /* The limbs of a coefficient in a line are so far apart. */
    fixed_line *lines;
    fixed_long_sum *long_sums;
    fixed_integral *integrals;
    int line_count, long_sum_count, integral_count;
    row_list rows;
    double mantissa, *divisor; /* The divisor is the factor mantissa / (n + 1). */
} fixed_recurrence;

VECTOR_INLINE void copy_to_lines(int limbs, int parts, const fixed_recurrence *r, const double *present, int n) {
    ptrdiff_t stride = r->limb_stride, length = r->line_length;
    for (const fixed_line *line = r->lines, *end = line + r->line_count; line < end; line++) {
        const double *x = present + line->source;
        double *entry = line->start + line->direction * n;
        UNROLL for (int i = 0; i < limbs; i++, x += parts, entry += stride) {
            entry[0] = x[0];
            if (parts == 2) entry[length] = x[1], entry[2 * length] = x[0] + x[1];
        }
    }
}

/* Adds to `columns` the products of four limbs of a with four limbs of b, for so many vectors of terms. */
VECTOR_INLINE void add_tile(const double *a, const double *b, ptrdiff_t stride, uint64_t vectors, wide *columns) {
    words sums[2 * LANES];
    UNROLL for (int k = 0; k < 2 * LANES; k++) {
        uint64_t highs = k < LANES ? k + 1 : 2 * LANES - 1 - k, lows = k <= LANES ? k : 2 * LANES - k;
        sums[k] = splat_word(-vectors * (highs * HIGH_PATTERN + lows * LOW_PATTERN));
    }
    for (const double *end = a + LANES * vectors; a < end; a += LANES, b += LANES)
        UNROLL for (int i = 0; i < LANES; i++)
            UNROLL for (int j = 0; j < LANES; j++)
                add_limb_product(load(a + i * stride), load(b + j * stride), &sums[i + j], &sums[i + j + 1]);
    UNROLL for (int k = 0; k < 2 * LANES; k++)
        UNROLL for (int lane = 0; lane < LANES; lane++) columns[k] += (int64_t)sums[k][lane];
}

/* `long_sum` in tiles, for more limbs than the registers hold or more products than a word does. The limbs that fill up
 * the last tile may be left from an earlier step, but they reach no column that is kept. */
VECTOR NOT_INLINED static void tiled_long_sum(int limbs, const double *a, const double *b, ptrdiff_t stride, int n,
                                              uint64_t *out) {
    wide columns[MAX_FIXED_LIMBS + 2 * LANES];
    memset(columns, 0, (limbs + 2 * LANES) * sizeof(wide));
    for (int i = 0; i < limbs; i += LANES)
        for (int j = 0; i + j < limbs; j += LANES)
            add_tile(a + 1 + i * stride, b - (n - 1) + j * stride, stride, VECTORS(n - 1), columns + i + j);
    for (int k = limbs; k % LANES; k++) out[k] = 0;
    for (int k = limbs - 1; k >= 0; k--) {
        if (k) columns[k - 1] += columns[k] >> FIXED_BITS;
        out[k] = (uint64_t)columns[k] & (k ? FIXED_MASK : -1ULL);
    }
}

/* a[1] b[n - 1] + ... + a[n - 1] b[1] for two real lines, with a limb in each lane and its carries still to pass on. */
VECTOR_INLINE void long_sum(int limbs, int run, const double *a, const double *b, ptrdiff_t stride, int n, words *out) {
    if (limbs > UNROLLED_LIMBS || n * limbs > WORD_ROOM) {
        uint64_t tiled[MAX_FIXED_LIMBS];
        tiled_long_sum(limbs, a, b, stride, n, tiled);
        UNROLL for (int v = 0; v < VECTORS(limbs); v++) memcpy(out + v, tiled + LANES * v, sizeof(words));
        return;
    }
    words sums[UNROLLED_LIMBS];
    uint64_t vectors = VECTORS(n - 1);
    UNROLL for (int k = 0; k < LANES * VECTORS(limbs); k++)
        sums[k] = splat_word(k < limbs ? -vectors * bias_of_column(limbs, run, k) : 0);
    const double *end = a + n;
    for (a += 1, b -= n - 1; a < end; a += LANES, b += LANES) add_four_products(limbs, run, sums, a, b, stride);
    UNROLL for (int v = 0; v < VECTORS(limbs); v++)
        out[v] = totals(sums[LANES * v], sums[LANES * v + 1], sums[LANES * v + 2], sums[LANES * v + 3]);
}

/* Three real sums in place of four: the imaginary part is (a + a')(b + b') - ab - a'b'. */
VECTOR_INLINE void complex_long_sum(int limbs, const fixed_recurrence *r, const fixed_long_sum *lines, int n,
                                    words *out) {
    words sums[3][VECTORS(MAX_FIXED_LIMBS)];
    for (int k = 0; k < 3; k++)
        long_sum(limbs, 1, lines->forward + k * r->line_length, lines->backward + k * r->line_length, r->limb_stride, n,
                 sums[k]);
    UNROLL for (int v = 0; v < VECTORS(limbs); v++) {
        words re = sums[0][v] - sums[1][v], im = sums[2][v] - sums[0][v] - sums[1][v];
        out[2 * v] = PICK(re, im, 0, 4, 1, 5), out[2 * v + 1] = PICK(re, im, 2, 6, 3, 7);
    }
}

/* This and the next two give whether a result has overflowed. */
VECTOR_INLINE int form_long_sums(int limbs, int parts, const fixed_recurrence *r, double *present, int n) {
    words overflow = splat_word(0), sum[MAX_VECTORS];
    shift none = shift_by(0);
    for (const fixed_long_sum *lines = r->long_sums, *end = lines + r->long_sum_count; lines < end; lines++) {
        if (parts == 1) long_sum(limbs, LONGEST_RUN, lines->forward, lines->backward, r->limb_stride, n, sum);
        else complex_long_sum(limbs, r, lines, n, sum);
        overflow |= settle(limbs, parts, sum, &none);
        store_limbs(limbs, parts, sum, present);
        present += r->number_length;
    }
    return has_overflowed(parts, overflow);
}

VECTOR_INLINE int form_rows(int limbs, int parts, const row_list *list, double *present) {
    words overflow = splat_word(0);
    const fixed_term *term = list->terms;
    for (const fixed_row *row = list->rows, *end = row + list->count; row < end; row++) {
        limb_sums sums;
        clear_sums(limbs, parts, &sums);
        if (parts == 2) {
            for (; term < row->ends[IMAGINARY]; term++)
                add_product(limbs, parts, &sums, term->factor, present + term->source);
            UNROLL for (int v = 0; v < VECTORS(limbs * parts); v++)
                sums.high[v] = EXCHANGE_PARTS(sums.high[v]), sums.low[v] = EXCHANGE_PARTS(sums.low[v]);
        }
        for (; term < row->ends[REAL]; term++) add_product(limbs, parts, &sums, term->factor, present + term->source);
        for (; term < row->ends[ONE_LIMB]; term++)
            add_multiple(limbs, parts, &sums, term->factor, present + term->source);
        merge_halves(limbs, parts, &sums);
        overflow |= settle(limbs, parts, sums.high, &row->up);
        store_limbs(limbs, parts, sums.high, present + row->target);
    }
    return has_overflowed(parts, overflow);
}

/* These are rounded to exactly so many bits, so that two runs at different precisions never round alike. */
VECTOR_INLINE int form_integrals(int limbs, int parts, const fixed_recurrence *r, double *present, int bits) {
    words overflow = splat_word(0);
    rounding last = rounding_to(limbs, parts, bits);
    for (const fixed_integral *y = r->integrals, *end = y + r->integral_count; y < end; y++) {
        limb_sums sums;
        clear_sums(limbs, parts, &sums);
        add_product(limbs, parts, &sums, r->divisor, present + y->derivative);
        merge_halves(limbs, parts, &sums);
        overflow |= settle(limbs, parts, sums.high, &y->up);
        words *last_vector = sums.high + VECTORS(limbs * parts) - 1;
        *last_vector = (*last_vector + last.half) & last.kept;
        store_limbs(limbs, parts, sums.high, present + y->target);
    }
    return has_overflowed(parts, overflow);
}

typedef struct {
    int (*rows)(int limbs, const row_list *, double *present);
    void (*copy)(int limbs, const fixed_recurrence *, const double *present, int n);
    /* This makes coefficient n of every long sum and row, and n + 1 of every integral. */
    int (*degree)(int limbs, const fixed_recurrence *, double *present, int n, int bits);
} fixed_loops;

/* Tells the compiler that there are more limbs than are unrolled. */
INLINE int many(int limbs) {
    if (limbs <= UNROLLED_LIMBS) __builtin_unreachable();
    return limbs;
}

/* `count` is a constant, or else many(limbs). */
#define DEFINE_LOOPS(name, count, parts)                                                                          \
    VECTOR NOT_INLINED static int rows_##name(int limbs, const row_list *list, double *present) {                 \
        return form_rows(count, parts, list, present);                                                            \
    }                                                                                                             \
    VECTOR NOT_INLINED static void copy_##name(int limbs, const fixed_recurrence *r, const double *from, int n) { \
        copy_to_lines(count, parts, r, from, n);                                                                  \
    }                                                                                                             \
    VECTOR static int degree_##name(int limbs, const fixed_recurrence *r, double *present, int n, int bits) {     \
        divide_fixed(count, parts, r->mantissa, n + 1, r->divisor);                                               \
        int overflowed = form_long_sums(count, parts, r, present, n);                                             \
        overflowed |= rows_##name(limbs, &r->rows, present);                                                      \
        copy_##name(limbs, r, present, n);                                                                        \
        return overflowed | form_integrals(count, parts, r, present, bits);                                       \
    }
#define DEFINE_UNROLLED_LOOPS(count) DEFINE_LOOPS(real_##count, count, 1) DEFINE_LOOPS(complex_##count, count, 2)
EACH_LIMB_COUNT(DEFINE_UNROLLED_LOOPS)
DEFINE_LOOPS(real_many, many(limbs), 1)
DEFINE_LOOPS(complex_many, many(limbs), 2)

#define LOOPS(name) {rows_##name, copy_##name, degree_##name}
#define UNROLLED_LOOPS(count) [count] = {LOOPS(real_##count), LOOPS(complex_##count)},

static const fixed_loops *loops_for(int limbs, int parts) {
    static const fixed_loops unrolled[][2] = {EACH_LIMB_COUNT(UNROLLED_LOOPS)};
    static const fixed_loops general[2] = {LOOPS(real_many), LOOPS(complex_many)};
    return (limbs <= UNROLLED_LIMBS ? unrolled[limbs] : general) + parts - 1;
}
