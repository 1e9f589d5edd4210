/* The *pilot* runs a recurrence in plain doubles, to learn how large its coefficients will be. It only guides the
 * choice of frames. If it is wrong, the vector path overflows and notices, or spends more limbs than it needed.
 *
 * A *size* is log2 of a modulus, to within a bit, and -INFINITY for zero. */

#define BLOCK_DEGREES LANES  /* A symmetry can make three in four coefficients zero, so sizes are judged in blocks. */
#define PILOT_RANGE 400  /* The pilot's numbers stay within 2^±400, so that their products are doubles too. */
#define PILOT_RESTARTS 6 /* It may change its scale so often, to keep to that. */
#define FAR_BELOW 100    /* A head that lies so many bits below its sources says nothing about its series. */
#define GUESSING_PASSES 12

/* The bits of a double, read as an integer, are a piecewise linear logarithm. It is at most 0.09 too low. */
INLINE double size_of(double re, double im) {
    double modulus = larger(fabs(re), fabs(im));
    int64_t bits;
    memcpy(&bits, &modulus, sizeof bits);
    return bits ? (double)bits * 0x1p-52 - 1023 : -INFINITY;
}

VECTOR_INLINE lanes sizes_of(lanes x) {
    words leading_bits = ((words)x & ~SIGN_BIT) >> 32;
    return chosen((words)(x == 0), splat(-INFINITY), to_doubles(leading_bits) * 0x1p-20 - 1023);
}

/* For a whole exponent. Beyond the range of doubles, and for NaN, it gives zero or infinity. */
INLINE double power_of_two(double exponent) {
    uint64_t bits = (uint64_t)(int64_t)(1023 + smaller(larger(exponent, -1023), 1024)) << 52;
    double power;
    memcpy(&power, &bits, sizeof power);
    return power;
}

/* (re + i im) 2^exponent */
typedef struct {
    double re, im, exponent, size;
} rough;

INLINE rough rough_number(const arithmetic *ar, const number *z) {
    double re = leading(ar, z, 0), im = leading(ar, z, 1), exponent = (double)LIMB_BITS * z->exponent;
    return (rough){re, im, exponent, size_of(re, im) + exponent};
}

INLINE rough rough_product(rough a, rough b) {
    double re = a.re * b.re - a.im * b.im, im = a.re * b.im + a.im * b.re, exponent = a.exponent + b.exponent;
    return (rough){re, im, exponent, size_of(re, im) + exponent};
}

typedef struct {
    double re, im;
    ptrdiff_t source;
} pilot_term;

/* Coefficient n of series s is 2^(exponents[s] - n log2_scale) times the entry s stride + n of `re` and `im`. */
typedef struct {
    machine *m;
    const recurrence *r;
    ptrdiff_t stride;
    double log2_scale, *exponents, *re, *im;
    rough *factors; /* Each term's factor, with its weight and its row's multiplier. */
    pilot_term *terms;
    double *integral_weights;
    double *sizes; /* The entry s stride + n is the size of coefficient n of series s. */
    int degree;    /* They are known up to this degree. */
} pilot;

static int load_pilot(pilot *p, machine *m, const recurrence *r) {
    *p = (pilot){m, r, .stride = m->order + 2 * LANES + r->longest_lag + m->longest_polynomial};
    size_t table = (size_t)(r->series_count + 1) * p->stride;
    double *memory = allocate(m->job, 3 * table + r->series_count + r->integral_count, sizeof(double));
    p->factors = allocate(m->job, r->term_count, sizeof(rough));
    p->terms = allocate(m->job, r->term_count, sizeof(pilot_term));
    if (m->job->out_of_memory) return 0;
    /* Before each series are zeros, for the terms that reach below degree 0. */
    p->re = memory + p->stride, p->im = p->re + table, p->sizes = p->im + table;
    p->exponents = memory + 3 * table, p->integral_weights = p->exponents + r->series_count;
    return 1;
}

/* Reads the head and the factors from the scalar path. */
VECTOR static void read_head(pilot *p) {
    const recurrence *r = p->r;
    const arithmetic *ar = &p->m->job->ar;
    for (int s = 0; s < r->series_count; s++) {
        double *sizes = p->sizes + s * p->stride;
        for (int n = 0; n <= p->m->order && n < r->head; n++) sizes[n] = -INFINITY;
        for (int n = 0; n < r->series[s].known; n++)
            sizes[n] = rough_number(ar, known_coefficient(p->m, r->series + s, n)).size;
    }
    const term_record *term = r->terms;
    for (const row_record *row = r->rows; row < r->rows + r->row_count; row++) {
        const number *multiplier = multiplier_of(p->m, row);
        for (int t = 0; t < row->term_count; t++, term++) {
            rough factor = rough_number(ar, factor_of(p->m, term));
            if (multiplier) factor = rough_product(factor, rough_number(ar, multiplier));
            factor.re *= term->weight, factor.im *= term->weight;
            if (term->weight == 2) factor.size++;
            p->factors[term - r->terms] = factor;
        }
    }
}

/* The size of the largest of so many terms, from the term `first` on, given a size for each series. */
INLINE double largest_in_row(const pilot *p, int first, int count, const double *sizes, double log2_scale) {
    double largest = -INFINITY;
    for (int t = first; t < first + count; t++) {
        const term_record *term = p->r->terms + t;
        largest = larger(largest, p->factors[t].size + term->lag * log2_scale + sizes[term->source]);
    }
    return largest;
}

/* Gives each long sum the size of the product of its factors. */
INLINE void size_long_sums(const recurrence *r, double *sizes) {
    for (int k = 0; k < r->long_sum_count; k++) sizes[k] = sizes[r->long_sums[k].a] + sizes[r->long_sums[k].b];
}

/* Raises an exponent that is far below what its series is made of, and gives whether it did. */
INLINE int inherit(double *exponent, double size_of_sources) {
    if (!(*exponent < size_of_sources - FAR_BELOW)) return 0;
    *exponent = floor(size_of_sources);
    return 1;
}

/* Gives each series an exponent that is roughly its size, from its head or else from what it is made of. */
VECTOR static void guess_exponents(pilot *p) {
    const recurrence *r = p->r;
    double *exponents = p->exponents;
    for (int s = 0; s < r->series_count; s++) {
        exponents[s] = -INFINITY;
        for (int n = 0; n < r->series[s].known; n++)
            exponents[s] = larger(exponents[s], floor(p->sizes[s * p->stride + n]) + n * p->log2_scale);
    }
    size_long_sums(r, exponents);
    for (int pass = 0, changed = 1; changed && pass < GUESSING_PASSES; pass++) {
        changed = 0;
        int t = 0;
        for (const row_record *row = r->rows; row < r->rows + r->row_count; t += row++->term_count)
            changed |=
                inherit(exponents + row->target, largest_in_row(p, t, row->term_count, exponents, p->log2_scale));
        for (const integral_record *y = r->integrals; y < r->integrals + r->integral_count; y++)
            changed |= inherit(exponents + y->target, exponents[y->derivative] + p->log2_scale);
        size_long_sums(r, exponents);
    }
}

/* Starts the pilot from the head, in the variable offset / 2^log2_scale. */
VECTOR static void start_pilot(pilot *p, double log2_scale) {
    const recurrence *r = p->r;
    const double *exponents = p->exponents;
    p->log2_scale = log2_scale, p->degree = r->head - 1;
    guess_exponents(p);
    for (int s = 0; s < r->series_count; s++)
        for (int n = r->series[s].first; n < r->series[s].known; n++) {
            rough c = rough_number(&p->m->job->ar, known_coefficient(p->m, r->series + s, n));
            double scale = c.size > -INFINITY ? power_of_two(c.exponent + n * log2_scale - exponents[s]) : 0;
            p->re[s * p->stride + n] = c.re * scale, p->im[s * p->stride + n] = c.im * scale;
        }
    int t = 0;
    for (const row_record *row = r->rows; row < r->rows + r->row_count; row++)
        for (int end = t + row->term_count; t < end; t++) {
            const term_record *term = r->terms + t;
            rough c = p->factors[t];
            double gain = term->lag * log2_scale + exponents[term->source] - exponents[row->target];
            double scale = c.size > -INFINITY ? power_of_two(c.exponent + gain) : 0;
            p->terms[t] = (pilot_term){c.re * scale, c.im * scale, term->source * p->stride - term->lag};
        }
    for (int i = 0; i < r->integral_count; i++)
        p->integral_weights[i] =
            power_of_two(exponents[r->integrals[i].derivative] + log2_scale - exponents[r->integrals[i].target]);
}

/* Coefficient n of every long sum and every row, and n + 1 of every integral. */
VECTOR_INLINE void advance_pilot(pilot *p, int is_complex, int n) {
    const recurrence *r = p->r;
    ptrdiff_t stride = p->stride;
    double *re = p->re + n, *im = p->im + n;
    for (int k = 0; k < r->long_sum_count; k++) {
        ptrdiff_t a = r->long_sums[k].a * stride - n, b = r->long_sums[k].b * stride;
        lanes sum_re = splat(0), sum_im = splat(0);
        int j = 1;
        for (; j + LANES < n; j += LANES) {
            lanes a_re = load(re + a + j), b_re = reversed(load(re + b - j - LANES + 1));
            sum_re = fused(a_re, b_re, sum_re);
            if (!is_complex) continue;
            lanes a_im = load(im + a + j), b_im = reversed(load(im + b - j - LANES + 1));
            sum_re -= a_im * b_im, sum_im += fused(a_re, b_im, a_im * b_re);
        }
        double total_re = total(sum_re), total_im = total(sum_im);
        for (; j < n; j++) {
            total_re += re[a + j] * re[b - j] - (is_complex ? im[a + j] * im[b - j] : 0);
            if (is_complex) total_im += re[a + j] * im[b - j] + im[a + j] * re[b - j];
        }
        re[k * stride] = total_re;
        if (is_complex) im[k * stride] = total_im;
    }
    const pilot_term *term = p->terms;
    for (const row_record *row = r->rows, *last = row + r->row_count; row < last; row++) {
        double sum_re = 0, sum_im = 0;
        for (const pilot_term *end = term + row->term_count; term < end; term++) {
            sum_re += term->re * re[term->source] - (is_complex ? term->im * im[term->source] : 0);
            if (is_complex) sum_im += term->re * im[term->source] + term->im * re[term->source];
        }
        re[row->target * stride] = sum_re;
        if (is_complex) im[row->target * stride] = sum_im;
    }
    double reciprocal = 1.0 / (n + 1);
    for (int i = 0; i < r->integral_count; i++) {
        const integral_record *y = r->integrals + i;
        double weight = reciprocal * p->integral_weights[i];
        re[y->target * stride + 1] = weight * re[y->derivative * stride];
        if (is_complex) im[y->target * stride + 1] = weight * im[y->derivative * stride];
    }
}

/* Runs on to a degree, at most a block further, and gives the size of the largest new entry of `re` and `im`. */
VECTOR static double run_pilot_to(pilot *p, int degree) {
    const recurrence *r = p->r;
    int is_complex = !p->m->job->ar.real, first = p->degree + 1;
    for (int n = first; n <= degree; n++) {
        if (is_complex) advance_pilot(p, 1, n);
        else advance_pilot(p, 0, n);
    }
    lanes degrees = first + (lanes){0, 1, 2, 3}, largest = splat(-INFINITY);
    for (int s = 0; s < r->series_count; s++) {
        ptrdiff_t entry = s * p->stride + first;
        lanes sizes = sizes_of(load(p->re + entry));
        if (is_complex) sizes = larger_lanes(sizes, sizes_of(load(p->im + entry)));
        words is_new = (words)(degrees >= r->series[s].known) & (words)(degrees <= degree);
        largest = larger_lanes(largest, chosen(is_new, sizes, largest));
        store(p->sizes + entry,
              chosen(is_new, sizes + p->exponents[s] - degrees * p->log2_scale, load(p->sizes + entry)));
    }
    p->degree = degree;
    return largest_lane(largest);
}

/* Runs on to a degree, in blocks, and starts again at another scale if the numbers leave their range. It gives 0 if no
 * scale serves, or if all the series have ended. */
VECTOR static int extend_pilot(pilot *p, int degree) {
    for (int restarts = 0; p->degree < degree;) {
        double largest = run_pilot_to(p, degree < p->degree + BLOCK_DEGREES ? degree : p->degree + BLOCK_DEGREES);
        if (fabs(largest) < PILOT_RANGE) continue;
        double change = rint(largest / p->degree);
        if (largest == -INFINITY || change == 0 || ++restarts > PILOT_RESTARTS) return 0;
        start_pilot(p, p->log2_scale - change);
    }
    return 1;
}

/* The size of the largest term |c_n| h^n of a series, for n from `first` to `last`, where log2 h is given. */
VECTOR_INLINE double largest_term(const pilot *p, int series, int first, int last, double log2_step) {
    const double *sizes = p->sizes + series * p->stride;
    lanes degrees = first + (lanes){0, 1, 2, 3}, largest = splat(-INFINITY);
    for (int n = first; n <= last; n += LANES, degrees += LANES) {
        lanes terms = fused(degrees, splat(log2_step), load(sizes + n));
        largest = larger_lanes(largest, chosen((words)(degrees <= last), terms, largest));
    }
    return largest_lane(largest);
}
