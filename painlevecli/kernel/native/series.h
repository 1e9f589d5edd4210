/* The work on a disc that needs the kernel's own numbers: Newton's method on a Taylor series, and the change to
 * machine numbers. kernel/twin_discs.py has the same functions in Python. */

#define MAX_NEWTON_STEPS 16

/* A number over 2^(60 exponent). The first limb may hold a single bit, so three are needed to fill a long double. */
static long_point long_mantissa(const arithmetic *ar, const number *z) {
    long double parts[2] = {0, 0};
    for (int part = 0; part < 2; part++)
        for (int i = ar->limbs > 2 ? 2 : 1; i >= 0; i--) parts[part] = parts[part] * 0x1p-60L + z->limb[part * ar->limbs + i];
    return CMPLXL(parts[0], parts[1]);
}

/* terms[n] = c_n radius^n / 2^exponent. A term that is out of the range of doubles by far is cut to 2^±2000. */
static void scale_terms(const arithmetic *ar, const number *series, int length, double radius, long exponent,
                        long_point *terms) {
    int radius_exponent, gained;
    long double ratio = frexp(radius, &radius_exponent), power = 1; /* radius^n is power 2^power_exponent. */
    long power_exponent = 0;
    for (int n = 0; n < length; n++) {
        const number *c = at(ar, series, n);
        double shift = (double)(LIMB_BITS * c->exponent + power_exponent - exponent);
        terms[n] = is_zero(c) ? 0 : long_mantissa(ar, c) * ldexpl(power, (int)fmax(-2000, fmin(2000, shift)));
        power = frexpl(power * ratio, &gained);
        power_exponent += radius_exponent + gained;
    }
}

/* The least whole k with |c_n| radius^n <= 2^k for every n, or 0 if the series vanishes. */
static long largest_term_exponent(const arithmetic *ar, const number *series, int length, double radius) {
    double largest = -INFINITY, log2_radius = log2(radius);
    for (int n = 0; n < length; n++) largest = fmax(largest, log2_abs(ar, at(ar, series, n)) + n * log2_radius);
    return largest > -INFINITY ? (long)ceil(largest) : 0;
}

#define SIZE_TERMS 4         /* The size of a series is that of its first terms, of which one in four is not zero, */
#define LOG2_SIZE_FRACTION -3 /* at an eighth of the radius. */

/* log2 of the largest r at which no term |c_n| r^n, from the degree `first` on, exceeds 2^bits times the size. */
static double log2_radius_of(const arithmetic *ar, const number *series, int length, int first, double bits) {
    double sizes[SIZE_TERMS], least = INFINITY;
    for (int k = 0; k < SIZE_TERMS; k++) sizes[k] = log2_abs(ar, at(ar, series, k)) + LOG2_SIZE_FRACTION * k;
    for (int n = first; n < length; n++) {
        if (is_zero(at(ar, series, n))) continue;
        double term = log2_abs(ar, at(ar, series, n)), allowed = -INFINITY;
        for (int k = 0; k < SIZE_TERMS; k++) allowed = fmax(allowed, (sizes[k] + bits - term) / (n - k));
        least = fmin(least, allowed);
    }
    return least;
}

/* Some series with their derivatives, ready to be summed at any offset. */
typedef struct {
    job *job;
    int length, row_count;
    number *rows; /* Row j of series i is its derivative of order j, and has the number i depth + j. */
    number *powers, *one, *minus_one, *scratch, *correction;
    pair *pairs;
} derivative_table;

static int load_derivatives(derivative_table *table, job *job, const number *coefficients, int length,
                            const int32_t *series, int series_count, int depth) {
    arithmetic *ar = &job->ar;
    *table = (derivative_table){job, length, series_count * depth};
    table->rows = allocate_numbers(job, (size_t)table->row_count * length);
    table->powers = allocate_numbers(job, length + 4);
    table->pairs = allocate(job, length, sizeof(pair));
    if (job->out_of_memory) return 0;
    number **singles[] = {&table->one, &table->minus_one, &table->scratch, &table->correction};
    for (int i = 0; i < 4; i++) *singles[i] = at(ar, table->powers, length + i);
    set_double(ar, table->one, 1), set_double(ar, table->minus_one, -1), set_double(ar, table->powers, 1);
    for (int i = 0; i < series_count; i++) {
        number *row = at(ar, table->rows, (size_t)i * depth * length);
        memcpy(row, at(ar, coefficients, (size_t)series[i] * length), length * ar->size);
        for (int j = 1; j < depth; j++, row = at(ar, row, length))
            for (int n = 1; n < length; n++) {
                set_double(ar, table->scratch, n);
                multiply(ar, at(ar, row, length + n - 1), table->scratch, at(ar, row, n));
            }
    }
    return 1;
}

static void set_offset(derivative_table *table, const number *offset) {
    arithmetic *ar = &table->job->ar;
    for (int n = 1; n < table->length; n++) multiply(ar, at(ar, table->powers, n), offset, at(ar, table->powers, n - 1));
}

/* Sums one row at the offset that was last set, into the entry of `sums` that has the row's number. */
static void sum_row(derivative_table *table, int row, number *sums) {
    arithmetic *ar = &table->job->ar;
    for (int n = 0; n < table->length; n++)
        table->pairs[n] = (pair){at(ar, table->powers, n), at(ar, table->rows, (size_t)row * table->length + n)};
    ar->dot(ar, at(ar, sums, row), table->pairs, table->length);
}

/* Moves `offset` to a simple root of one row, whose derivative is the next row. It stops when the correction is below
 * 2^log2_tolerance, or has been made MAX_NEWTON_STEPS times, or is infinite. `sums` gets all the rows where the last
 * correction started, and log2 of that correction is returned. The result is NaN if the work was interrupted. */
static double newton(derivative_table *table, int row, double log2_tolerance, number *offset, number *sums) {
    arithmetic *ar = &table->job->ar;
    double log2_correction = INFINITY;
    for (int step = 0; step < MAX_NEWTON_STEPS && log2_correction > log2_tolerance; step++) {
        set_offset(table, offset);
        sum_row(table, row, sums), sum_row(table, row + 1, sums);
        if (interrupted(table->job)) return NAN;
        if (is_zero(at(ar, sums, row + 1))) {
            log2_correction = INFINITY;
            break;
        }
        invert(ar, table->scratch, at(ar, sums, row + 1));
        multiply(ar, table->correction, table->scratch, at(ar, sums, row));
        log2_correction = log2_abs(ar, table->correction);
        combine(ar, offset, table->one, offset, table->minus_one, table->correction);
    }
    for (int other = 0; other < table->row_count; other++)
        if (other != row && other != row + 1) sum_row(table, other, sums);
    return log2_correction;
}
