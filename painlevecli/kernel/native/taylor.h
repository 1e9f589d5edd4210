/* Takes the Taylor steps of a program along straight legs. kernel/twin.py is the same loop in Python. */

#define POLISH_LIMBS 4 /* One Newton step from doubles gives 106 bits, which these hold with some to spare. */
#define SETTLED 0.05 /* by which two quotients of coefficients may differ, if one singularity is the nearest */
#define BERTH 0.9    /* the sine of the least angle between a steered step and the way to that singularity */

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
        if (size < remaining) {
            s->trend = s->last_step > 0 ? size / s->last_step : 0;
            s->last_step = size;
        }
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
