/* Chooses how one expansion is put into fixed point: its scale, the frames, and the bits at each degree.
 *
 * The series are in the variable t = offset / scale. With a scale near the radius of convergence, the coefficients of a
 * series are all of one size, so that one frame holds them. A step is shorter than the scale, so the bits that a
 * coefficient needs fall with its degree.
 *
 * Fixed point has an absolute error: a row errs by 2^-bits times its frame. The *excess* is the most by which the frame
 * of any row exceeds the first terms of its result, and so many bits are added. Every series therefore keeps its own
 * relative accuracy, however small it is beside the others, beside its own constant term, or beside its later terms. */

#define GUARD_BITS 20         /* With these, a step rounds about as finely as on the scalar path. */
#define LEAST_BITS 64         /* With these, the last terms still give the next step and the radius. */
#define LEAST_VECTOR_ORDER 12 /* A shorter expansion does not repay the preparation. */
#define FIRST_TERMS 3         /* One of the first terms may be small by chance, but hardly all of these. */
#define SIZE_SLACK 0.1        /* A size may be too low by this. */
#define FRAME_PASSES 4        /* Raising one frame may raise others, and is given up after so many rounds. */
#define GUESS_MARGIN 1.1      /* A step that has been estimated may still be longer by this factor. */

/* The pilot of a step runs until the terms have fallen by this share of the tolerance's bits. The scale at which they
 * are level there is about the cheapest. It is taken so many bits shorter, since they may fall more slowly later. */
#define PILOT_SHARE 0.17
#define SCALE_MARGIN 0.05

typedef struct {
    pilot *pilot;
    double log2_scale, mantissa; /* The scale is mantissa 2^exponent. */
    int exponent;
    double *frames, *row_frames; /* These are for each series, and for each row's sum. A vanishing one has -INFINITY. */
    double *sizes;               /* This is working space, with an entry for each series. */
    double bits, taper, least_bits; /* Degree n gets bits - n taper bits below the frames, but at least the last. */
} framing;

static int load_framing(framing *f, pilot *p) {
    int count = p->r->series_count;
    *f = (framing){p, .frames = allocate(p->m->job, 2 * count + p->r->row_count, sizeof(double))};
    if (!f->frames) return 0;
    f->sizes = f->frames + count, f->row_frames = f->sizes + count;
    return 1;
}

INLINE int bits_at(const framing *f, int degree) { return (int)larger(f->least_bits, f->bits - f->taper * degree); }
INLINE int limbs_at(const framing *f, int degree) { return (bits_at(f, degree) + FIXED_BITS - 1) / FIXED_BITS; }

/* Rounds the scale up to a short number, whose powers and quotients are cheap. */
#define SCALE_BITS 10
static int set_scale(framing *f, double log2_scale) {
    if (!(fabs(log2_scale) < 900)) return 0;
    /* The hundredth keeps the scale beyond a step that has been rounded or polished. */
    double units = ceil(frexp(exp2(log2_scale), &f->exponent) * (1 << SCALE_BITS) + 0.01);
    if (units > 1 << SCALE_BITS) {
        units = ceil(units / 2);
        f->exponent++;
    }
    f->mantissa = units / (1 << SCALE_BITS);
    f->log2_scale = log2(f->mantissa) + f->exponent;
    return 1;
}

/* log2 of the largest scale at which no series is larger in the block that ends at `later` than in an earlier one. */
VECTOR static double log2_level_scale(const pilot *p, int earlier, int later) {
    double least = INFINITY;
    for (int s = p->r->long_sum_count; s < p->r->series_count; s++) {
        double before = largest_term(p, s, earlier - BLOCK_DEGREES + 1, earlier, p->log2_scale);
        double after = largest_term(p, s, later - BLOCK_DEGREES + 1, later, p->log2_scale);
        if (after > -INFINITY) least = smaller(least, before - after);
    }
    return p->log2_scale + least / (later - earlier);
}

/* Gives each series a frame that holds the pilot's coefficients, and each row one that holds its terms. A result is
 * only ever moved up from its row's frame, by at most MAX_SHIFT bits. It gives 0 if the terms of some row cancel so far
 * that this cannot be: the series is then near a constant, and floating point may keep it exactly so. */
VECTOR static int choose_frames(framing *f) {
    const pilot *p = f->pilot;
    const recurrence *r = p->r;
    double *frames = f->frames, largest_shift = 0;
    for (int s = r->long_sum_count; s < r->series_count; s++) {
        int last = r->series[s].known > p->degree ? r->series[s].known - 1 : p->degree;
        frames[s] = ceil(largest_term(p, s, r->series[s].first, last, f->log2_scale) + SIZE_SLACK) + 1 + r->headroom;
        if (!is_frame(frames[s])) return 0;
    }
    for (int pass = 0; pass < FRAME_PASSES; pass++) {
        for (const integral_record *y = r->integrals; y < r->integrals + r->integral_count; y++)
            if (frames[y->derivative] > -INFINITY)
                frames[y->derivative] = larger(frames[y->derivative], frames[y->target] - f->exponent);
        int fits = 1;
        size_long_sums(r, frames);
        for (int i = 0, t = 0; i < r->row_count; t += r->rows[i++].term_count) {
            double *frame = frames + r->rows[i].target;
            double terms = ceil(largest_in_row(p, t, r->rows[i].term_count, frames, f->log2_scale) + SIZE_SLACK);
            if (terms > -INFINITY && *frame == -INFINITY) return 0;
            if (terms - MAX_SHIFT > *frame) {
                *frame = terms - MAX_SHIFT;
                fits = 0;
            }
            f->row_frames[i] = terms > -INFINITY ? larger(terms, *frame) : -INFINITY;
            largest_shift = larger(terms - *frame, largest_shift);
        }
        for (const integral_record *y = r->integrals; y < r->integrals + r->integral_count; y++) {
            if (frames[y->derivative] == -INFINITY) continue;
            double shift = frames[y->derivative] + f->exponent - frames[y->target];
            if (shift > MAX_SHIFT) return 0;
            if (shift < 0) fits = 0;
        }
        /* Large factors that cancel, as in a nearly nilpotent matrix, would have their eigenvalues raised by
         * rounding. */
        f->least_bits = larger(LEAST_BITS, 40 + 3 * (largest_shift - r->headroom));
        if (fits) return 1;
    }
    return 0;
}

/* The size of the first terms of a series, for a step of 2^log2_step: the largest of the first few, or else the first
 * that is not zero. If it is also summed at a shorter offset, the higher terms count for as little as they do there. */
VECTOR_INLINE double first_terms(const pilot *p, int series, double log2_step, double log2_offset) {
    double size = largest_term(p, series, 1, FIRST_TERMS, log2_offset);
    for (int n = FIRST_TERMS + 1; size == -INFINITY && n <= p->degree; n++)
        size = largest_term(p, series, n, n, log2_offset);
    return size + log2_step - log2_offset;
}

/* The most by which the frame of a row exceeds the first terms of its result. */
VECTOR static double excess_at_start(const framing *f, double log2_step, double log2_offset) {
    const pilot *p = f->pilot;
    const recurrence *r = p->r;
    double excess = 0;
    for (int i = 0; i < r->row_count; i++)
        if (f->row_frames[i] > -INFINITY)
            excess = larger(excess, f->row_frames[i] - first_terms(p, r->rows[i].target, log2_step, log2_step));
    for (const integral_record *y = r->integrals; y < r->integrals + r->integral_count; y++) {
        double frame = larger(f->frames[y->derivative] + f->exponent, f->frames[y->target]);
        double size = first_terms(p, y->target, log2_step, log2_offset);
        if (size > -INFINITY || f->frames[y->derivative] > -INFINITY) excess = larger(excess, frame - size);
    }
    return excess;
}

/* Whether the limbs are few enough to beat the scalar path, and every sum fits its words. */
static int is_affordable(const framing *f) {
    const machine *m = f->pilot->m;
    const recurrence *r = f->pilot->r;
    if (!(larger(f->bits, f->least_bits) <= FIXED_BITS * smaller(MAX_FIXED_LIMBS, 2 * m->job->ar.limbs + 2))) return 0;
    if (r->long_sum_count && m->order > WORD_ROOM) return 0;
    for (const row_record *row = r->rows; row < r->rows + r->row_count; row++)
        if (row->term_count * limbs_at(f, 0) > WORD_ROOM) return 0;
    return 1;
}

/* Runs the pilot until the watched terms of a step have fallen by so many bits from their peaks, or to the full
 * order. */
VECTOR static int pilot_until_fallen(framing *f, double log2_step, double fall) {
    pilot *p = f->pilot;
    const machine *m = p->m;
    double *peaks = f->sizes;
    for (int i = 0; i < m->watched_count; i++) peaks[i] = -INFINITY;
    for (int done = 0, fallen = 0; !fallen && done < m->order; done = p->degree) {
        int degree = done ? done + BLOCK_DEGREES : LEAST_VECTOR_ORDER;
        if (!extend_pilot(p, degree < m->order ? degree : m->order)) return 0;
        fallen = 1;
        for (int i = 0; i < m->watched_count; i++) {
            int s = p->r->series_of_slot[m->watched[i]];
            peaks[i] = larger(peaks[i], largest_term(p, s, done + 1, p->degree, log2_step));
            if (largest_term(p, s, p->degree - BLOCK_DEGREES + 1, p->degree, log2_step) > peaks[i] - fall) fallen = 0;
        }
    }
    return 1;
}

typedef struct {
    double step;    /* The series will be summed at offsets up to this, which the pilot may shorten, */
    double nearest; /* and at none below this. */
    double log2_tolerance, safety;
    const double *log2_scales; /* For each watched series, the tolerance is relative to this. */
    int thorough;              /* If true, the pilot runs to the full order. */
} step_plan;

/* log2 of the step at which the pilot's last three watched terms reach the tolerance. */
static double log2_pilot_reach(const pilot *p, const step_plan *plan) {
    const machine *m = p->m;
    double reach = INFINITY;
    for (int i = 0; i < m->watched_count; i++) {
        double allowed = plan->log2_tolerance + plan->log2_scales[i];
        const double *sizes = p->sizes + p->r->series_of_slot[m->watched[i]] * p->stride;
        for (int n = p->degree - 2; n <= p->degree; n++) reach = smaller(reach, (allowed - sizes[n]) / n);
    }
    return reach;
}

/* The bits, below the first terms of the watched series, at which their last terms decide the step. Rounding must stay
 * below that, or it would be taken for a tail. */
VECTOR static double bits_for_step_rule(const pilot *p, const step_plan *plan, double log2_step) {
    double largest = 0;
    for (int i = 0; i < p->m->watched_count; i++) {
        double size = first_terms(p, p->r->series_of_slot[p->m->watched[i]], log2_step, log2_step);
        largest = larger(largest, size - plan->log2_scales[i]);
    }
    return largest - plan->log2_tolerance - p->m->order * log2(plan->safety);
}

/* Frames an expansion that will be summed for a step. It gives 0 if the scalar path must take the step. */
VECTOR static int frame_for_step(framing *f, step_plan *plan) {
    pilot *p = f->pilot;
    int order = p->m->order;
    double log2_step = log2(plan->step);
    start_pilot(p, ceil(log2_step) + 1);
    if (!pilot_until_fallen(f, log2_step, plan->thorough ? INFINITY : -PILOT_SHARE * plan->log2_tolerance)) return 0;

    int judged = p->degree < order ? p->degree : (int)larger(LEAST_VECTOR_ORDER, order / 2);
    double log2_scale = log2_level_scale(p, judged - 2 * BLOCK_DEGREES, judged) - SCALE_MARGIN;
    if (p->degree == order) {
        plan->step = smaller(plan->step, GUESS_MARGIN * plan->safety * exp2(log2_pilot_reach(p, plan)));
        log2_step = log2(plan->step);
        log2_scale = smaller(log2_scale, log2_level_scale(p, BLOCK_DEGREES, order));
    }
    if (!set_scale(f, larger(log2_scale, log2_step)) || !choose_frames(f)) return 0;

    double excess = excess_at_start(f, log2_step, smaller(log2_step, log2(plan->nearest)));
    f->bits = larger(p->m->job->bits, bits_for_step_rule(p, plan, log2_step)) + GUARD_BITS + excess;
    f->taper = f->log2_scale - log2_step;
    return is_affordable(f);
}

/* Sets f->sizes to what the rounding errors of floating point are relative to, in the block of degrees that ends at
 * `last`. That is each series itself, or the terms that it is summed from if those are larger. */
VECTOR static void measure_summands(framing *f, int last) {
    const pilot *p = f->pilot;
    const recurrence *r = p->r;
    double *sizes = f->sizes, log2_divisor = log2(last);
    for (int s = 0; s < r->series_count; s++)
        sizes[s] = largest_term(p, s, last - BLOCK_DEGREES + 1, last, f->log2_scale);
    for (int pass = 0; pass < 2; pass++) {
        int t = 0;
        for (const row_record *row = r->rows; row < r->rows + r->row_count; row++)
            for (int end = t + row->term_count; t < end; t++)
                if (r->terms[t].lag == 0)
                    sizes[row->target] = larger(sizes[row->target], p->factors[t].size + sizes[r->terms[t].source]);
        for (const integral_record *y = r->integrals; y < r->integrals + r->integral_count; y++)
            sizes[y->target] = larger(sizes[y->target], sizes[y->derivative] + f->log2_scale - log2_divisor);
    }
}

/* Frames an expansion whose coefficients are wanted themselves. Those of the given slots get, at every degree, the
 * accuracy that floating point would give them. It gives 0 if the scalar path must make them. */
VECTOR static int frame_for_coefficients(framing *f, const int32_t *slots, int count) {
    pilot *p = f->pilot;
    int order = p->m->order;
    start_pilot(p, 0);
    if (!extend_pilot(p, order) || !set_scale(f, log2_level_scale(p, BLOCK_DEGREES, order)) || !choose_frames(f))
        return 0;

    double excess = excess_at_start(f, f->log2_scale, f->log2_scale);
    for (int last = order; last >= BLOCK_DEGREES; last -= BLOCK_DEGREES) {
        measure_summands(f, last);
        for (int i = 0; i < count; i++) {
            int s = p->r->series_of_slot[slots[i]];
            if (!p->m->length[slots[i]] && f->frames[s] > -INFINITY)
                excess = larger(excess, f->frames[s] - f->sizes[s]);
        }
    }
    /* At a short offset, any one of the first terms may be all that counts. */
    for (int i = 0; i < count; i++)
        for (int n = 1, s = p->r->series_of_slot[slots[i]]; n <= FIRST_TERMS && !p->m->length[slots[i]]; n++) {
            double size = largest_term(p, s, n, n, f->log2_scale);
            if (size > -INFINITY && !is_from_head(p->r, slots[i], n)) excess = larger(excess, f->frames[s] - size);
        }
    f->bits = p->m->job->bits + GUARD_BITS + excess;
    f->taper = 0;
    return is_affordable(f);
}
