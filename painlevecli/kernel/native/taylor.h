/* Chooses and takes the Taylor steps of a program along straight legs. kernel/twin.py is the same loop in Python. */

#define SPARE_BITS 8
/* A step is expected to follow the trend of those before it, to within the second factor, and to grow by at most the
 * first. One that turns out longer is expanded again. */
#define STEP_GROWTH 1.3
#define TREND_MARGIN 1.15
#define POLISH_LIMBS 4 /* One Newton step from doubles gives 106 bits, which these hold with some to spare. */
#define FIXED_POINT_TRIES 3
#define LEAST_SHARE_OF_GUESS 0.125 /* Frames for a guessed step also serve for one that is shorter by this factor. */
#define SETTLED 0.05 /* by which two quotients of coefficients may differ, if one singularity is the nearest */
#define BERTH 0.9    /* the sine of the least angle between a steered step and the way to that singularity */

typedef struct {
    int order, stop_early, record_knots, steer;
    long max_steps;
    double log2_tolerance, safety, max_step, origin_fraction, near;
} step_rule;

/* The steps of one call. Each is expanded on the vector path if there is one and the numbers fit, and else on the scalar. */
#define TAIL 4
typedef struct {
    machine *m;
    fixed_series *fixed; /* This is NULL if the program has no vector path. */
    const step_rule *rule;
    double last_step, trend; /* The second is the ratio of the last step to the one before it. */
    double *log2_scales; /* These are log2 max(1, |c_0|) for the watched series. */

    /* The present expansion: */
    int is_fixed, degree;
    double tail[TAIL]; /* For each of the last degrees, log2 of the largest |c_n| / max(1, |c_0|) of a watched series. */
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
            if (log2_coefficient(s, s->m->watched[i], n) - s->log2_scales[i] + n * log2_step > s->rule->log2_tolerance) return 0;
    return 1;
}

/* Whether the tail is looked at when the series have reached their present degree. */
static int is_checked(const stepper *s) { return s->degree >= 8 && s->degree % TAIL == 0 && s->degree < s->rule->order; }

/* Expands on the scalar path, for a step of at most `assumed`. It stops early only if the step can be `wanted`.
 * A term that is 2^-k of the largest needs k bits less than it, so the precision falls with the terms. */
static void expand_in_floating_point(stepper *s, double wanted, double assumed) {
    machine *m = s->m;
    arithmetic *ar = &m->job->ar;
    double log2_whole = -INFINITY, peak = 0;
    for (int i = 0; i < m->watched_count; i++) log2_whole = fmax(log2_whole, fmin(0, log2_abs(ar, m->slot[m->watched[i]])));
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
    s->is_fixed = 1, s->degree = s->fixed->r.head;
    while (s->degree < s->rule->order) {
        if (!advance_fixed_series(s->fixed, s->degree++) || interrupted(s->m->job)) return 0;
        if (s->rule->stop_early && is_checked(s) && has_converged(s, s->m->watched_count, log2_wanted)) break;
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

/* Tries the vector path, and gives the allowed step or else 0. The frames are for a length of step that must be guessed,
 * so it may take another try. */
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
        plan.step = fmin(wanted, 1.1 * taken);
    }
    return 0;
}

/* Expands about the present point, and gives the allowed step. The result is void if the job has been interrupted. */
static double expand_for_step(stepper *s, distances ahead) {
    machine *m = s->m;
    for (int i = 0; i < m->watched_count; i++) s->log2_scales[i] = fmax(0, log2_abs(&m->job->ar, m->slot[m->watched[i]]));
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

static double distance_to(machine *m, const number *point) {
    combine(&m->job->ar, m->step, m->one, point, m->minus_one, m->slot[0]);
    return exp2(log2_abs(&m->job->ar, m->step));
}

/* One Newton step on |c_n (step / safety)^n| = tolerance max(1, |c_0|) for the term that set m->step. Nearly
 * parallel solutions have truncation errors that cancel only as far as their steps agree, and doubles would
 * cut that off at 1e-15. */
static void polish_step(stepper *s) {
    machine *m = s->m;
    const step_rule *rule = s->rule;
    arithmetic *ar = &m->job->ar;
    int watched = 0, n = 0;
    double least = INFINITY;
    for (int i = 0; i < m->watched_count; i++)
        for (int k = s->degree - 2; k <= s->degree; k++) {
            double reach = (rule->log2_tolerance + s->log2_scales[i] - log2_coefficient(s, m->watched[i], k)) / k;
            if (reach < least) least = reach, watched = i, n = k;
        }
    if (least == INFINITY) return;
    activate(ar, POLISH_LIMBS);
    const number *series = watched_series(s, watched, n, n);
    number *term = m->powers, *base = at(ar, term, 1), *mirror = at(ar, term, 2), *other = at(ar, term, 3);
    double limbs = floor(-rule->log2_tolerance / LIMB_BITS);
    set_double(ar, term, exp2(-rule->log2_tolerance - limbs * LIMB_BITS)), term->exponent += (int64_t)limbs;
    multiply(ar, term, term, at(ar, series, n));
    set_double(ar, base, 1 / rule->safety), multiply(ar, base, base, m->step);
    for (int power = n; power; power /= 2, multiply(ar, base, base, base))
        if (power % 2) multiply(ar, term, term, base);
    const number *scale = log2_abs(ar, series) > 0 ? series : m->one;
    conjugate(ar, mirror, term), conjugate(ar, other, scale), multiply(ar, other, m->minus_one, other);
    combine(ar, term, term, mirror, scale, other);
    activate(ar, ar->limbs);
    double excess = copysign(exp2(log2_abs(ar, term) - 2 * log2_abs(ar, scale)), leading(ar, term, 0));
    if (fabs(excess) > 1e-6) return; /* too few digits to tell */
    set_double(ar, base, -excess / (2 * n));
    combine(ar, m->step, m->one, m->step, base, m->step);
}

/* Turn the step aside if it heads for a singularity that is nearer than the leg's end. Where one singularity is
 * the nearest, the quotients of successive coefficients settle on its offset. */
static void steer(stepper *s, double remaining) {
    machine *m = s->m;
    arithmetic *ar = &m->job->ar;
    int watched = 0;
    double largest = -INFINITY;
    for (int i = 0; i < m->watched_count; i++) {
        double size = log2_coefficient(s, m->watched[i], s->degree) - s->log2_scales[i];
        if (size > largest) largest = size, watched = i;
    }
    if (largest == -INFINITY) return;
    const number *c = at(ar, watched_series(s, watched, s->degree - 2, s->degree), s->degree - 2);
    if (is_zero(at(ar, c, 1))) return;
    double complex offset = quotient(ar, at(ar, c, 1), at(ar, c, 2));
    if (!(cabs(quotient(ar, c, at(ar, c, 1)) / offset - 1) < SETTLED && 1.5 * cabs(offset) < remaining)) return;
    double bearing = carg(offset / quotient(ar, m->step, m->one));
    if (fabs(bearing) >= asin(BERTH)) return;
    double turn = bearing - copysign(asin(BERTH), bearing);
    ar->real = 0;
    set_double(ar, m->scratch, cos(turn)), set_double(ar, m->factor, sin(turn));
    memcpy(m->factor->limb + ar->limbs, m->factor->limb, ar->limbs * sizeof(int64_t)); /* times i */
    memset(m->factor->limb, 0, ar->limbs * sizeof(int64_t));
    m->factor->used[1] = m->factor->used[0], m->factor->used[0] = 0;
    combine(ar, m->step, m->scratch, m->step, m->factor, m->step);
}

static void append_position(machine *m, output *out) {
    append(m->job, out, m->slot[0]);
    for (int i = 0; i < m->state_count; i++) append(m->job, out, m->slot[m->states[i]]);
}

/* Follow one straight leg, appending the states at each of its stops. Only the last stop cuts a step short. */
static enum status follow_leg(stepper *s, const number *stops, int stop_count, output *found, output *knots,
                              long *steps) {
    machine *m = s->m;
    const step_rule *rule = s->rule;
    arithmetic *ar = &m->job->ar;
    const number *end = at(ar, stops, stop_count - 1);
    for (int stop = 0; stop < stop_count;) {
        double remaining = distance_to(m, end), limit = rule->max_step;
        if (rule->origin_fraction > 0) limit = fmin(limit, rule->origin_fraction * exp2(log2_abs(ar, m->slot[0])));
        limit *= rule->safety;
        if (++*steps > rule->max_steps) return TOO_MANY_STEPS;
        if (m->singular && is_zero(m->slot[0])) return STEP_VANISHED;
        double nearest = 0;
        for (int next = stop; next < stop_count && nearest == 0; next++) nearest = distance_to(m, at(ar, stops, next));
        double size = expand_for_step(s, (distances){limit, remaining, nearest});
        if (interrupted(m->job)) return INTERRUPTED;
        if (size < remaining) s->trend = s->last_step > 0 ? size / s->last_step : 0, s->last_step = size;
        if (rule->near > 0 && log2_reach(s, 0) < log2(rule->near)) return NEAR_SINGULARITY;
        if (!(size > 1e-290) || m->divided_by_zero) return STEP_VANISHED;
        if (rule->record_knots) append_position(m, knots);
        for (; stop < stop_count && (distance_to(m, at(ar, stops, stop)) <= size || remaining <= size); stop++) {
            evaluate_states(s);
            for (int i = 0; i < m->state_count; i++) append(m->job, found, at(ar, m->values, i));
            if (interrupted(m->job)) return INTERRUPTED;
        }
        if (stop == stop_count) {
            memcpy(m->slot[0], end, ar->size);
        } else {
            distance_to(m, end);
            set_double(ar, m->scratch, size / remaining);
            multiply(ar, m->step, m->scratch, m->step);
            if (!rule->stop_early && size < limit) polish_step(s);
            if (rule->steer) steer(s, remaining);
            evaluate_states(s);
            combine(ar, m->slot[0], m->one, m->slot[0], m->one, m->step);
        }
        for (int i = 0; i < m->state_count; i++) memcpy(m->slot[m->states[i]], at(ar, m->values, i), ar->size);
    }
    return REACHED;
}
