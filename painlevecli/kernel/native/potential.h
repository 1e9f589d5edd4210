/* The V(s) of y'' = V y along real s, which is given by Taylor pieces. It is summed from a *window*: a shorter
 * polynomial that serves for the next few dozen steps. */

#define WINDOW_STEPS 48
#define BLOCK 3

/* V about a point near the step: the piece's polynomial, moved there and cut where its terms stop mattering. */
typedef struct {
    const number *pieces; /* each is its left end, then degree + 1 coefficients */
    int count, degree, piece, terms;
    long windows; /* So many have been opened. */
    double from, to, piece_end, log2_negligible;
    number *centre, *coefficients, *offset, *powers, *one, *minus_one;
} potential;

static int load_potential(potential *v, job *job) {
    arithmetic *ar = &job->ar;
    v->coefficients = allocate_numbers(job, v->degree + 1), v->powers = allocate_numbers(job, BLOCK + 5);
    if (job->out_of_memory) return 0;
    number **singles[] = {&v->centre, &v->offset, &v->one, &v->minus_one};
    for (int i = 0; i < 4; i++) *singles[i] = at(ar, v->powers, BLOCK + 1 + i);
    set_double(ar, v->one, 1), set_double(ar, v->minus_one, -1), set_double(ar, v->powers, 1);
    return 1;
}

INLINE const number *piece_at(arithmetic *ar, const potential *v, int index) {
    return at(ar, v->pieces, (size_t)index * (v->degree + 2));
}

static void open_window(arithmetic *ar, potential *v, double s, double step) {
    while (v->piece + 1 < v->count && real_double(ar, piece_at(ar, v, v->piece + 1)) <= s) v->piece++;
    while (v->piece > 0 && real_double(ar, piece_at(ar, v, v->piece)) > s) v->piece--;
    const number *piece = piece_at(ar, v, v->piece);
    double left = real_double(ar, piece);
    double right = v->piece + 1 < v->count ? real_double(ar, piece_at(ar, v, v->piece + 1)) : INFINITY;
    v->piece_end = right;
    v->from = v->piece ? fmax(left, s - step) : s - step, v->to = fmin(right, s + WINDOW_STEPS * step);
    v->windows++;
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
    for (int n = 2; n <= BLOCK && n < v->terms; n++)
        multiply(ar, at(ar, v->powers, n), offset, at(ar, v->powers, n - 1));
    for (int end = v->terms, first = (end > 1 ? end - 2 : 0) / BLOCK * BLOCK; first >= 0; end = first, first -= BLOCK) {
        pair terms[BLOCK + 1];
        int count = 0;
        for (; count < end - first; count++)
            terms[count] = (pair){at(ar, v->powers, count), at(ar, v->coefficients, first + count)};
        if (end < v->terms) terms[count++] = (pair){at(ar, v->powers, BLOCK), out};
        ar->dot(ar, out, terms, count);
    }
}
