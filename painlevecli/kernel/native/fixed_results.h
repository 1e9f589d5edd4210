/* Reads what the vector path has made: the sizes of coefficients, the coefficients themselves, and their sums. */

/* log2 |c_n| for a slot that is integrated. */
static double log2_fixed_coefficient(const fixed_series *f, int slot, int n) {
    int series = f->r.series_of_slot[slot];
    double log2_in_frame = log2_fixed(coefficient_of(f, series, n), f->parts, f->parts, limbs_at(&f->framing, n));
    return log2_in_frame + f->framing.frames[series] - n * f->framing.log2_scale;
}

/* Converts a number that has the frame of a series, and the limbs of degree n. */
static void read_number(const fixed_series *f, number *out, const double *x, int series, int n) {
    const arithmetic *ar = &f->m->job->ar;
    double frame = f->framing.frames[series];
    if (frame > -INFINITY) from_fixed(ar, out, x, f->parts, f->parts, limbs_at(&f->framing, n), (int64_t)frame);
    else memset(out, 0, ar->size);
}

/* Copies the coefficients of some slots, for the degrees from `first` to `last`, to the scalar path. */
static void export_coefficients(fixed_series *f, const int32_t *slots, int count, int first, int last) {
    machine *m = f->m;
    arithmetic *ar = &m->job->ar;
    number *power = f->power; /* This is scale^-n. */
    memcpy(power, m->one, ar->size), memcpy(f->scratch, f->inverse_scale, ar->size);
    for (int k = first; k; k /= 2, multiply(ar, f->scratch, f->scratch, f->scratch))
        if (k % 2) multiply(ar, power, power, f->scratch);
    for (int n = first; n <= last; n++, multiply(ar, power, power, f->inverse_scale))
        for (int i = 0; i < count; i++) {
            int series = f->r.series_of_slot[slots[i]];
            if (m->length[slots[i]] || is_from_head(&f->r, slots[i], n)) continue;
            read_number(f, f->scratch, coefficient_of(f, series, n), series, n);
            multiply(ar, at(ar, m->slot[slots[i]], n), power, f->scratch);
        }
}

/* Makes the rows s[n] = c[n] + t c[n + 1] + t² c[n + 2] + t³ c[n + 3] + t⁴ s[n + 4] for the states that vary. */
static void set_horner_rows(fixed_series *f, const number *t) {
    machine *m = f->m;
    int kinds[HORNER_BLOCK + 1];
    memcpy(f->scratch, m->one, m->job->ar.size);
    for (int k = 0; k <= HORNER_BLOCK; k++) {
        if (k) multiply_unless_one(m, f->scratch, f->scratch, t);
        kinds[k] = set_factor(f, f->r.term_count + k, f->scratch, 1, 0, limbs_at(&f->framing, 1));
    }
    clear_rows(&f->horner);
    for (int i = 0; i < m->state_count; i++) {
        if (m->length[m->states[i]]) continue;
        ptrdiff_t sources[HORNER_BLOCK + 1];
        for (int k = 0; k < HORNER_BLOCK; k++) sources[k] = place_of(f, f->r.series_of_slot[m->states[i]], k);
        sources[HORNER_BLOCK] = place_of(f, f->r.series_count + i, HORNER_BLOCK);
        add_row(f, &f->horner, place_of(f, f->r.series_count + i, 0), 0, f->r.term_count, HORNER_BLOCK + 1, sources,
                kinds);
    }
}

/* The states at the offset m->step, into m->values. It gives 0 if their sums do not fit, and then changes nothing. */
static int evaluate_fixed_series(fixed_series *f, int degree) {
    machine *m = f->m;
    arithmetic *ar = &m->job->ar;
    number *t = f->power;
    if (m->step->used[1] && f->parts == 1) return 0;
    multiply(ar, t, f->inverse_scale, m->step);
    if (log2_abs(ar, t) > 0) return 0;
    set_horner_rows(f, t);
    int top = 1 + (degree - 1) / HORNER_BLOCK * HORNER_BLOCK, overflowed = 0;
    for (int i = 0; i < m->state_count; i++) {
        if (m->length[m->states[i]]) continue;
        size_t bytes = f->fixed.number_length * sizeof(double);
        for (int n = degree + 1; n < top + HORNER_BLOCK; n++)
            memset(coefficient_of(f, f->r.series_of_slot[m->states[i]], n), 0, bytes);
        memset(coefficient_of(f, f->r.series_count + i, top + HORNER_BLOCK), 0, bytes);
    }
    for (int n = top; n >= 1; n -= HORNER_BLOCK) {
        int limbs = limbs_at(&f->framing, n);
        overflowed |= loops_for(limbs, f->parts)->rows(limbs, &f->horner, coefficient_of(f, 0, n));
        count_work(f, limbs, &f->horner, 0);
    }
    if (overflowed) return 0;

    /* The last round is in floating point, so that neither the constant term nor a short offset costs any accuracy. */
    for (int i = 0; i < m->state_count; i++) {
        int slot = m->states[i];
        memcpy(at(ar, m->values, i), m->slot[slot], ar->size);
        if (m->length[slot]) continue;
        read_number(f, f->scratch, coefficient_of(f, f->r.series_count + i, 1), f->r.series_of_slot[slot], 1);
        combine(ar, at(ar, m->values, i), m->one, m->slot[slot], t, f->scratch);
    }
    return 1;
}

/* Expands to the full order, and leaves the coefficients of some slots where the scalar path would. It gives 0 if the
 * scalar path must do that itself, or if the job was interrupted. */
static int expand_in_fixed_point(fixed_series *f, const int32_t *slots, int count) {
    machine *m = f->m;
    for (int i = 0; i < count; i++)
        if (!m->length[slots[i]] && f->r.series_of_slot[slots[i]] == ABSENT) return 0;
    if (!begin_fixed_series(f) || !frame_for_coefficients(&f->framing, slots, count) || !convert_recurrence(f))
        return 0;
    for (int n = f->r.head; n <= m->order; n++)
        if (!advance_fixed_series(f, n) || interrupted(m->job)) return 0;
    export_coefficients(f, slots, count, 1, m->order);
    return 1;
}
