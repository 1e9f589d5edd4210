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
    double log2_reach = log2(fmax(v->to - left, step));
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
        for (; count < end - first; count++) terms[count] = (pair){at(ar, v->powers, count), at(ar, v->coefficients, first + count)};
        if (end < v->terms) terms[count++] = (pair){at(ar, v->powers, BLOCK), out};
        ar->dot(ar, out, terms, count);
    }
}

typedef struct {
    double log2_tolerance, log2_slope_weight, step;
    long max_steps, accepted, rejected;
} rk_control;

/* Row i of the tableau is: denominator, numerator of the node, numerators of the weights. Rows 0..5 make stages
 * 1..6 and row 6 the error. The state is (y_a, y_b, y_a', y_b'). */
static enum status dormand_prince(job *job, potential *v, const int64_t (*tableau)[STAGES + 2], const number *start,
                                  const number *stops, int stop_count, rk_control *control, output *found) {
    arithmetic *ar = &job->ar;
    number *memory = allocate_numbers(job, STAGES * (STAGES + 2) + 6 * STAGES + v->degree + BLOCK + 12);
    if (job->out_of_memory) return INTERRUPTED;
    number *s, *h, *scale, *node, *sum, *value, *weights = memory;
    number *stages = at(ar, weights, STAGES * (STAGES + 2)); /* y, y', y'' of both solutions at each stage */
    v->coefficients = at(ar, stages, 6 * STAGES), v->powers = at(ar, v->coefficients, v->degree + 1);
    number **singles[] = {&s, &h, &scale, &node, &sum, &value, &v->centre, &v->offset, &v->one, &v->minus_one};
    for (int i = 0; i < 10; i++) *singles[i] = at(ar, v->powers, BLOCK + 1 + i);
    set_double(ar, v->one, 1), set_double(ar, v->minus_one, -1), set_double(ar, v->powers, 1);
    for (int row = 0; row < STAGES; row++)
        for (int j = 0; j < STAGES + 2; j++) {
            number *weight = at(ar, weights, row * (STAGES + 2) + j);
            if (j) set_double(ar, weight, (double)tableau[row][j]);
            else set_reciprocal(ar, weight, tableau[row][0]);
        }
    v->from = INFINITY;
    memcpy(s, start, ar->size), memcpy(stages, at(ar, start, 1), 4 * ar->size);
    evaluate_potential(ar, v, s, control->step, value);
    for (int c = 0; c < 2; c++) multiply(ar, at(ar, stages, 4 + c), value, at(ar, stages, c));
    number *last = at(ar, stages, 6 * (STAGES - 1));

    for (int stop = 0; stop < stop_count;) {
        if (control->accepted + control->rejected >= control->max_steps) return TOO_MANY_STEPS;
        if (interrupted(job)) return INTERRUPTED;
        combine(ar, h, v->one, at(ar, stops, stop), v->minus_one, s);
        double size = real_double(ar, h), error = 0;
        int arrives = size <= control->step;
        if (!arrives) set_double(ar, h, size = control->step);
        for (int row = 0; row < STAGES; row++) {
            const number *weight = at(ar, weights, row * (STAGES + 2));
            number *stage = at(ar, stages, 6 * (row + 1));
            multiply(ar, scale, h, weight);
            for (int c = 0; c < 4; c++) {
                pair terms[STAGES];
                for (int j = 0; j <= row; j++) terms[j] = (pair){at(ar, weight, 2 + j), at(ar, stages, 6 * j + c + 2)};
                ar->dot(ar, sum, terms, row + 1);
                if (row < STAGES - 1) {
                    combine(ar, at(ar, stage, c), v->one, at(ar, stages, c), scale, sum);
                    continue;
                }
                /* error / (tol/10 + tol max(|old|, |new|)), in logarithms */
                double unit = c < 2 ? 0 : control->log2_slope_weight;
                double larger = unit + fmax(log2_abs(ar, at(ar, stages, c)), log2_abs(ar, at(ar, last, c)));
                double allowed = control->log2_tolerance + (larger > 60 ? larger : log2(0.1 + exp2(larger)));
                error += exp2(2 * (unit + log2_abs(ar, sum) - allowed + log2(size / (double)tableau[row][0])));
            }
            if (row == STAGES - 1) break;
            if (row < STAGES - 2) { /* the last two stages share their node */
                multiply(ar, node, at(ar, weight, 1), scale);
                combine(ar, node, v->one, s, v->one, node);
                evaluate_potential(ar, v, node, size, value);
            }
            for (int c = 0; c < 2; c++) multiply(ar, at(ar, stage, 4 + c), value, at(ar, stage, c));
        }
        error = sqrt(error / 4);
        if (error <= 1) {
            control->accepted++;
            memcpy(stages, last, 6 * ar->size);
            if (arrives) {
                memcpy(s, at(ar, stops, stop++), ar->size);
                for (int c = 0; c < 4; c++) append(job, found, at(ar, stages, c));
                continue; /* a shortened step says nothing about the next one */
            }
            combine(ar, s, v->one, s, v->one, h);
        } else {
            control->rejected++;
        }
        control->step = size * fmin(5, fmax(0.2, 0.9 * pow(error, -0.2)));
        if (!(control->step > 1e-290)) return STEP_VANISHED;
    }
    return REACHED;
}
