/* Dormand-Prince 5(4) for two solutions of y'' = V(s) y along real s, with V given by Taylor pieces.
 * kernel/twin_rk.py is the same loop in Python. */

#define STAGES 7
#define WINDOW_STEPS 48
#define BLOCK 3

/* V about a point near the step: the piece's polynomial, moved there and cut where its terms stop mattering. */
typedef struct {
    const number *pieces; /* each is its left end, then degree + 1 coefficients */
    int count, degree, piece, terms;
    double from, to, log2_negligible;
    number *centre, *coefficients, *offset, *powers, *one, *minus_one;
} potential;

INLINE const number *piece_at(arithmetic *ar, const potential *v, int index) {
    return at(ar, v->pieces, (size_t)index * (v->degree + 2));
}

static void open_window(arithmetic *ar, potential *v, double s, double step) {
    while (v->piece + 1 < v->count && real_double(ar, piece_at(ar, v, v->piece + 1)) <= s) v->piece++;
    while (v->piece > 0 && real_double(ar, piece_at(ar, v, v->piece)) > s) v->piece--;
    const number *piece = piece_at(ar, v, v->piece);
    double left = real_double(ar, piece);
    double right = v->piece + 1 < v->count ? real_double(ar, piece_at(ar, v, v->piece + 1)) : INFINITY;
    v->from = v->piece ? fmax(left, s - step) : s - step, v->to = fmin(right, s + WINDOW_STEPS * step);
    memcpy(v->coefficients, at(ar, piece, 1), (v->degree + 1) * ar->size);
    memcpy(v->centre, piece, ar->size);
    double allowed = v->log2_negligible + fmax(0, log2_abs(ar, v->coefficients));
    double log2_reach = log2(fmax(v->to - left, step) + 1e-300);
    for (v->terms = v->degree + 1; v->terms > 1; v->terms--)
        if (log2_abs(ar, at(ar, v->coefficients, v->terms - 1)) + (v->terms - 1) * log2_reach > allowed) break;
    if (v->to - v->from > (right - left) / 2) return; /* moving the centre would save little */
    set_double(ar, v->centre, (v->from + v->to) / 2);
    combine(ar, v->offset, v->one, v->centre, v->minus_one, piece);
    log2_reach = log2((v->to - v->from) / 2);
    for (int k = 0, small = 0; k < v->terms; k++) {
        for (int n = v->terms - 2; n >= k; n--) {
            number *c = at(ar, v->coefficients, n);
            combine(ar, c, v->one, c, v->offset, at(ar, c, 1));
        }
        small = k && log2_abs(ar, at(ar, v->coefficients, k)) + k * log2_reach < allowed ? small + 1 : 0;
        if (small == 3) v->terms = k - 2;
    }
}

/* Horner's rule in offset^BLOCK, since one long dot product costs less than several short ones. */
static void evaluate_potential(arithmetic *ar, potential *v, const number *s, double step, number *out) {
    double where = real_double(ar, s);
    if (!(where >= v->from && where <= v->to)) open_window(ar, v, where, step);
    number *offset = at(ar, v->powers, 1);
    combine(ar, offset, v->one, s, v->minus_one, v->centre);
    for (int n = 2; n <= BLOCK && n < v->terms; n++) multiply(ar, at(ar, v->powers, n), offset, at(ar, v->powers, n - 1));
    for (int end = v->terms, first = (end > 1 ? end - 2 : 0) / BLOCK * BLOCK; first >= 0; end = first, first -= BLOCK) {
        pair terms[BLOCK + 1];
        int count = 0;
        for (; count < end - first; count++)
            terms[count] = (pair){at(ar, v->powers, count), at(ar, v->coefficients, first + count)};
        if (end < v->terms) terms[count++] = (pair){at(ar, v->powers, BLOCK), out};
        ar->dot(ar, out, terms, count);
    }
}

typedef struct {
    double log2_tolerance, log2_slope_weight, step;
    long max_steps, accepted, rejected;
} rk_control;

/* The rows of kernel/tableau.py: the six later stages, then these. */
enum { SLOPE = STAGES - 1, POSITION_ERROR, SLOPE_ERROR, ROWS };
#define ROW_LENGTH (STAGES + 2)

/* sum of the row's weights times K_j of solution c */
static void weighted_sum(arithmetic *ar, number *out, const number *row, const number *k, int c, int count) {
    pair terms[STAGES];
    for (int j = 0; j < count; j++) terms[j] = (pair){at(ar, row, 2 + j), at(ar, k, 2 * j + c)};
    ar->dot(ar, out, terms, count);
}

/* (error / (tol/10 + tol max(|old|, |new|)))^2, from logarithms, which cannot overflow. */
static double scaled_error(double log2_error, double log2_size, double log2_tolerance) {
    return exp2(2 * (log2_error - log2_tolerance - (log2_size > 60 ? log2_size : log2(0.1 + exp2(log2_size)))));
}

/* `start` is s, then the state (y_a, y_b, y_a', y_b'). */
static enum status dormand_prince(job *job, potential *v, const int64_t (*tableau)[ROW_LENGTH], const number *start,
                                  const number *stops, int stop_count, rk_control *control, output *found) {
    arithmetic *ar = &job->ar;
    number *s, *h, *h_squared, *scale, *shift, *node, *sum, *value;
    number **singles[] = {&s,   &h,     &h_squared, &scale,     &shift,  &node,
                          &sum, &value, &v->centre, &v->offset, &v->one, &v->minus_one};
    number *memory = allocate_numbers(job, 12), *weights = allocate_numbers(job, ROWS * ROW_LENGTH);
    number *old = allocate_numbers(job, 4), *new = allocate_numbers(job, 4), *k = allocate_numbers(job, 2 * STAGES);
    v->coefficients = allocate_numbers(job, v->degree + 1), v->powers = allocate_numbers(job, BLOCK + 1);
    if (job->out_of_memory) return INTERRUPTED;
    for (int i = 0; i < 12; i++) *singles[i] = at(ar, memory, i);
    set_double(ar, v->one, 1), set_double(ar, v->minus_one, -1), set_double(ar, v->powers, 1);
    for (int i = 0; i < ROWS; i++) { /* a row becomes 1/denominator, the node, the numerators */
        number *row = at(ar, weights, i * ROW_LENGTH);
        set_reciprocal(ar, row, tableau[i][0]);
        for (int j = 1; j < ROW_LENGTH; j++) set_double(ar, at(ar, row, j), (double)tableau[i][j]);
        multiply(ar, at(ar, row, 1), at(ar, row, 1), row);
    }
    v->from = INFINITY;
    memcpy(s, start, ar->size), memcpy(old, at(ar, start, 1), 4 * ar->size);
    evaluate_potential(ar, v, s, control->step, value);
    for (int c = 0; c < 2; c++) multiply(ar, at(ar, k, c), value, at(ar, old, c));

    for (int stop = 0; stop < stop_count;) {
        if (control->accepted + control->rejected >= control->max_steps) return TOO_MANY_STEPS;
        if (!(control->step > 1e-290)) return STEP_VANISHED;
        if (interrupted(job)) return INTERRUPTED;
        combine(ar, h, v->one, at(ar, stops, stop), v->minus_one, s);
        double size = real_double(ar, h), error = 0;
        int arrives = size <= control->step;
        if (!arrives) set_double(ar, h, size = control->step);
        multiply(ar, h_squared, h, h);
        for (int i = 0; i < SLOPE; i++) {
            const number *row = at(ar, weights, i * ROW_LENGTH);
            if (i < SLOPE - 1) { /* the last two stages share their node */
                multiply(ar, shift, h, at(ar, row, 1));
                combine(ar, node, v->one, s, v->one, shift);
                evaluate_potential(ar, v, node, size, value);
            }
            if (i) multiply(ar, scale, h_squared, row);
            for (int c = 0; c < 2; c++) {
                if (i) weighted_sum(ar, sum, row, k, c, i);
                pair terms[] = {{v->one, at(ar, old, c)}, {shift, at(ar, old, 2 + c)}, {scale, sum}};
                ar->dot(ar, at(ar, new, c), terms, i ? 3 : 2);
                multiply(ar, at(ar, k, 2 * (i + 1) + c), value, at(ar, new, c));
            }
        }
        multiply(ar, scale, h, at(ar, weights, SLOPE * ROW_LENGTH));
        for (int c = 0; c < 2; c++) {
            weighted_sum(ar, sum, at(ar, weights, SLOPE * ROW_LENGTH), k, c, STAGES - 1);
            combine(ar, at(ar, new, 2 + c), v->one, at(ar, old, 2 + c), scale, sum);
        }
        for (int slope = 0; slope < 2; slope++) {
            int i = POSITION_ERROR + slope;
            double unit = slope * control->log2_slope_weight;
            double factor = unit + (2 - slope) * log2(size) - log2((double)tableau[i][0]);
            for (int c = 0; c < 2; c++) {
                weighted_sum(ar, sum, at(ar, weights, i * ROW_LENGTH), k, c, STAGES - 1 + slope);
                double larger = fmax(log2_abs(ar, at(ar, old, 2 * slope + c)), log2_abs(ar, at(ar, new, 2 * slope + c)));
                if (size > 0) error += scaled_error(factor + log2_abs(ar, sum), unit + larger, control->log2_tolerance);
            }
        }
        error = sqrt(error / 4);
        if (error <= 1) {
            control->accepted++;
            memcpy(old, new, 4 * ar->size), memcpy(k, at(ar, k, 2 * (STAGES - 1)), 2 * ar->size);
            if (arrives) {
                memcpy(s, at(ar, stops, stop++), ar->size);
                for (int c = 0; c < 4; c++) append(job, found, at(ar, old, c));
                continue; /* a shortened step says nothing about the next one */
            }
            combine(ar, s, v->one, s, v->one, h);
        } else {
            control->rejected++;
        }
        control->step = size * fmin(5, fmax(0.2, 0.9 * pow(error, -0.2)));
    }
    return REACHED;
}
