/* Expands a program for one Taylor step, on the vector or the scalar path, and finds how long that step may be. */

#define SPARE_BITS 8
/* A step is expected to follow the trend of those before it, to within the second factor, and to grow by at most the
 * first. One that turns out longer is expanded again. */
#define STEP_GROWTH 1.3
#define TREND_MARGIN 1.15
#define FIXED_POINT_TRIES 3
#define LEAST_SHARE_OF_GUESS 0.125 /* Frames for a guessed step also serve for one that is shorter by this factor. */

typedef struct {
    int order, stop_early, record_knots, steer;
    long max_steps;
    double log2_tolerance, safety, max_step, origin_fraction, near;
} step_rule;

#define TAIL 4 /* So many last terms of a series are looked at. */

/* The steps of one call. Each takes the vector path if there is one and the numbers fit, and else the scalar path. */
typedef struct {
    machine *m;
    fixed_series *fixed; /* This is NULL if the program has no vector path. */
    const step_rule *rule;
    double last_step, trend; /* The second is the ratio of the last step to the one before it. */
    double *log2_scales; /* These are log2 max(1, |c_0|) for the watched series. */

    /* The present expansion: */
    int is_fixed, degree;
    double tail[TAIL]; /* For each last degree, this is log2 of the largest watched |c_n| / max(1, |c_0|). */
} stepper;

static double log2_coefficient(const stepper *s, int slot, int n) {
    if (s->is_fixed) return log2_fixed_coefficient(s->fixed, slot, n);
    return log2_abs(&s->m->job->ar, at(&s->m->job->ar, s->m->slot[slot], n));
}

/* The scalar path's series of a watched slot, in which the given degrees are filled in. */
static const number *watched_series(const stepper *s, int watched, int first, int last) {
    if (s->is_fixed) export_coefficients(s->fixed, s->m->watched + watched, 1, first, last);
    return s->m->slot[s->m->watched[watched]];
}

static void measure_tail(stepper *s) {
    for (int k = 0; k < TAIL; k++) {
        s->tail[k] = -INFINITY;
        for (int i = 0; i < s->m->watched_count; i++)
            s->tail[k] = fmax(s->tail[k], log2_coefficient(s, s->m->watched[i], s->degree - k) - s->log2_scales[i]);
    }
}

/* log2 of the step at which the last three terms are all within the tolerance. */
static double log2_reach(const stepper *s, double log2_tolerance) {
    double reach = INFINITY;
    for (int k = 0; k < 3; k++) reach = fmin(reach, (log2_tolerance - s->tail[k]) / (s->degree - k));
    return reach;
}

/* Whether the last TAIL terms of the first watched series are within the tolerance, for a step of 2^log2_step. */
static int has_converged(const stepper *s, int count, double log2_step) {
    for (int n = s->degree - TAIL + 1; n <= s->degree; n++)
        for (int i = count - 1; i >= 0; i--)
            if (log2_coefficient(s, s->m->watched[i], n) - s->log2_scales[i] + n * log2_step > s->rule->log2_tolerance)
                return 0;
    return 1;
}

/* Whether the tail is looked at when the series have reached their present degree. */
static int is_checked(const stepper *s) {
    return s->degree >= 8 && s->degree % TAIL == 0 && s->degree < s->rule->order;
}

/* Expands on the scalar path, for a step of at most `assumed`. It stops early only if the step can be `wanted`.
 * A term that is 2^-k of the largest needs k bits less than it, so the precision falls with the terms. */
static void expand_in_floating_point(stepper *s, double wanted, double assumed) {
    machine *m = s->m;
    arithmetic *ar = &m->job->ar;
    double log2_whole = -INFINITY, peak = 0;
    for (int i = 0; i < m->watched_count; i++)
        log2_whole = fmax(log2_whole, fmin(0, log2_abs(ar, m->slot[m->watched[i]])));
    s->is_fixed = s->degree = m->apart_done = 0;
    while (s->degree < s->rule->order && !interrupted(m->job)) {
        advance(m, s->degree++);
        m->limbs_of_degree[s->degree] = ar->active;
        if (!is_checked(s)) continue;
        if (s->rule->stop_early && m->apart && !m->apart_done) m->apart_done = has_converged(s, m->apart, log2(wanted));
        if (s->rule->stop_early && has_converged(s, m->watched_count, log2(wanted))) break;
        measure_tail(s);
        double largest = -INFINITY;
        for (int k = 0; k < TAIL; k++) largest = fmax(largest, s->tail[k] + (s->degree - k) * log2(assumed));
        peak = fmax(peak, largest);
        double bits = fmax(40 + m->least_bits, m->job->bits + largest - peak - log2_whole + SPARE_BITS);
        if (largest > -INFINITY && bits < m->job->bits && limbs_for((long)bits) < ar->active)
            activate(ar, limbs_for((long)bits));
    }
    activate(ar, ar->limbs);
}

/* The same on the vector path, once the expansion has been framed. It gives 0 if a number overflows. */
static int expand_as_framed(stepper *s, double wanted) {
    if (!convert_recurrence(s->fixed)) return 0;
    double log2_wanted = log2(wanted);
    s->is_fixed = 1;
    s->degree = s->fixed->r.head;
    while (s->degree < s->rule->order) {
        if (!advance_fixed_series(s->fixed, s->degree++) || interrupted(s->m->job)) return 0;
        if (!s->rule->stop_early || !is_checked(s)) continue;
        if (s->m->apart && !s->fixed->ended && has_converged(s, s->m->apart, log2_wanted)) end_apart_series(s->fixed);
        if (has_converged(s, s->m->watched_count, log2_wanted)) break;
    }
    return 1;
}

/* The distances that bound the next step. */
typedef struct {
    double limit;     /* The rule allows no longer step, */
    double remaining; /* the leg ends after this, */
    double nearest;   /* and the nearest stop that is not the present point is so far away. */
} distances;

/* The step that the present expansion allows. It may reach beyond the end of the leg. */
static double allowed_step(stepper *s, distances ahead) {
    measure_tail(s);
    if (s->degree < s->rule->order) return ahead.remaining > 0 ? fmin(ahead.limit, ahead.remaining) : ahead.limit;
    return fmin(ahead.limit, s->rule->safety * exp2(log2_reach(s, s->rule->log2_tolerance)));
}

/* Tries the vector path, and gives the allowed step or else 0. The frames are for a length of step that must be
 * guessed, so it may take another try. */
static double try_fixed_point(stepper *s, distances ahead, double assumed) {
    double wanted = fmin(ahead.limit, ahead.remaining);
    step_plan plan = {assumed, ahead.nearest, s->rule->log2_tolerance, s->rule->safety, s->log2_scales};
    if (!(assumed > 0) || !begin_fixed_series(s->fixed)) return 0;
    for (int tries = 0; tries < FIXED_POINT_TRIES && frame_for_step(&s->fixed->framing, &plan); tries++) {
        if (!expand_as_framed(s, wanted)) {
            if (plan.thorough || interrupted(s->m->job)) return 0;
            plan.thorough = 1;
            continue;
        }
        double size = allowed_step(s, ahead), taken = fmin(size, ahead.remaining);
        if (taken <= plan.step && taken >= plan.step * LEAST_SHARE_OF_GUESS) return size;
        if (!(taken > 0)) return 0;
        plan.step = fmin(wanted, GUESS_MARGIN * taken);
    }
    return 0;
}

/* Expands about the present point, and gives the allowed step. The result is void if the job has been interrupted. */
static double expand_for_step(stepper *s, distances ahead) {
    machine *m = s->m;
    for (int i = 0; i < m->watched_count; i++)
        s->log2_scales[i] = fmax(0, log2_abs(&m->job->ar, m->slot[m->watched[i]]));
    double wanted = fmin(ahead.limit, ahead.remaining);
    double growth = s->trend > 0 ? fmin(STEP_GROWTH, TREND_MARGIN * fmax(s->trend, 1 / STEP_GROWTH)) : STEP_GROWTH;
    double assumed = s->last_step > 0 ? fmin(wanted, growth * s->last_step) : wanted;
    double size = s->fixed ? try_fixed_point(s, ahead, assumed) : 0;
    if (size > 0) {
        m->job->vector_steps++;
        return size;
    }
    for (;; assumed = wanted) { /* There is a second pass only if the step turns out longer than was assumed. */
        expand_in_floating_point(s, wanted, assumed);
        if (interrupted(m->job)) return 0;
        size = allowed_step(s, ahead);
        if (fmin(size, ahead.remaining) <= assumed) return size;
    }
}

/* The states at the offset m->step, into m->values. */
static void evaluate_states(stepper *s) {
    machine *m = s->m;
    if (s->is_fixed) {
        if (evaluate_fixed_series(s->fixed, s->degree)) return;
        export_coefficients(s->fixed, m->states, m->state_count, 1, s->degree);
        for (int n = 0; n <= s->degree; n++) m->limbs_of_degree[n] = m->job->ar.limbs;
    }
    evaluate(m, m->states, m->state_count, s->degree, m->values);
}
