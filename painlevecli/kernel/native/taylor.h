/* Taylor steps of a system given as a program of series products. kernel/program.py defines the program and
 * kernel/twin.py is the same loop in Python. */

#define SPARE_BITS 8
#define STEP_GROWTH 1.3
#define SETTLED 0.05 /* by which two quotients of coefficients may differ, if one singularity is the nearest */
#define BERTH 0.9    /* the sine of the least angle between a steered step and the way to that singularity */

enum operation { SUM, RATE, SEED, RECIPROCAL, TIMES_N, LAGGED_SLOPE };

typedef struct {
    int order, stop_early, record_knots, steer;
    long max_steps;
    double log2_tolerance, safety, max_step, origin_fraction, near;
} step_rule;

typedef struct {
    job *job;
    int order, singular, slot_count, state_count, watched_count, node_count, apart;
    const int32_t *length, *states, *watched, *nodes; /* a node is: operation, target, terms, then their factors */
    number **slot;                                    /* slot 0 is the variable */
    number *reciprocals, *negatives;                  /* 1/(n + 1) and -n */
    number *powers, *one, *two, *minus_one, *inverse, *factor, *scratch, *step, *values;
    int tabulated, apart_done, divided_by_zero, *limbs_of_degree;
    double last_step, least_bits;
    pair *pairs;
} machine;

/* The code is: singular, apart; the counts of slots, states, watched, nodes, constants; then those five lists. */
static int load_machine(machine *m, job *job, const int32_t *code, const number *constants, int order) {
    arithmetic *ar = &job->ar;
    *m = (machine){job, order, code[0], code[2], code[3], code[4], code[5], code[1], code + 7};
    m->states = m->length + m->slot_count;
    m->watched = m->states + m->state_count;
    const int32_t *constant_slots = m->watched + m->watched_count, *node = m->nodes = constant_slots + code[6];
    size_t total = 0, most_terms = 1;
    for (int s = 0; s < m->slot_count; s++) total += m->length[s] ? m->length[s] : order + 1;
    for (int i = 0; i < m->node_count; i++, node += 3 + 2 * node[2])
        if ((size_t)node[2] > most_terms) most_terms = node[2];
    number *memory = allocate_numbers(job, total + 3 * (order + 1) + 7 + m->state_count);
    m->slot = allocate(job, m->slot_count, sizeof(number *));
    m->pairs = allocate(job, most_terms * (order + 1) + 1, sizeof(pair));
    m->limbs_of_degree = allocate(job, order + 1, sizeof(int));
    if (job->out_of_memory) return 0;
    for (int n = 0; n <= order; n++) m->limbs_of_degree[n] = ar->limbs;
    for (int s = 0; s < m->slot_count; s++)
        m->slot[s] = memory, memory = at(ar, memory, m->length[s] ? m->length[s] : order + 1);
    number **tables[] = {&m->reciprocals, &m->negatives, &m->powers};
    number **singles[] = {&m->one, &m->two, &m->minus_one, &m->inverse, &m->factor, &m->scratch, &m->step, &m->values};
    for (int i = 0; i < 3; i++) *tables[i] = memory, memory = at(ar, memory, order + 1);
    for (int i = 0; i < 8; i++) *singles[i] = at(ar, memory, i);
    for (int i = 0; i < code[6]; i++) {
        int length = m->length[constant_slots[i]];
        memcpy(m->slot[constant_slots[i]], constants, length * ar->size);
        /* Large coefficients may cancel, as in a nearly nilpotent matrix, whose eigenvalues rounding would raise. */
        m->least_bits = fmax(m->least_bits, 3 * log2_abs(ar, constants));
        constants = at(ar, constants, length);
    }
    set_double(ar, m->one, 1), set_double(ar, m->two, 2), set_double(ar, m->minus_one, -1);
    set_double(ar, at(ar, m->slot[0], 1), 1);
    return 1;
}

/* The variable, then the states. */
static void set_start(machine *m, const number *start) {
    arithmetic *ar = &m->job->ar;
    memcpy(m->slot[0], start, ar->size);
    for (int i = 0; i < m->state_count; i++) memcpy(m->slot[m->states[i]], at(ar, start, i + 1), ar->size);
}

/* The products that make up coefficient n of a node's sum. */
INLINE int gather(machine *m, const int32_t *node, int n) {
    arithmetic *ar = &m->job->ar;
    int count = 0;
    for (const int32_t *term = node + 3; term < node + 3 + 2 * node[2]; term += 2) {
        int a_length = m->length[term[0]], b_length = m->length[term[1]];
        int first = b_length && n >= b_length ? n - b_length + 1 : 0, last = a_length && n >= a_length ? a_length - 1 : n;
        for (int k = first; k <= last; k++)
            m->pairs[count++] = (pair){at(ar, m->slot[term[0]], k), at(ar, m->slot[term[1]], n - k)};
    }
    return count;
}

/* Coefficient n of every sum, and coefficient n + 1 of every state. */
static void advance(machine *m, int n) {
    arithmetic *ar = &m->job->ar;
    if (n == m->tabulated) {
        set_reciprocal(ar, at(ar, m->reciprocals, n), n + 1), set_double(ar, at(ar, m->negatives, n), -n);
        m->tabulated++;
    }
    const number *factor = at(ar, m->reciprocals, n), *minus_n = at(ar, m->negatives, n);
    if (m->singular) {
        if (n == 0) invert(ar, m->inverse, m->slot[0]);
        multiply(ar, m->factor, factor, m->inverse), factor = m->factor;
    }
    const int32_t *node = m->nodes;
    for (int i = 0; i < m->node_count; i++, node += 3 + 2 * node[2]) {
        int operation = node[0], length = operation == SEED ? 1 : m->length[node[1]];
        if ((length && n >= length) || ((operation == RATE || operation == LAGGED_SLOPE) && n == m->order)) continue;
        number *target = at(ar, m->slot[node[1]], n);
        if (operation == RATE && m->apart_done && node[1] <= m->states[m->apart - 1]) {
            memset(at(ar, target, 1), 0, ar->size);
            continue;
        }
        if (operation == SUM && node[2] == 0) {
            memset(target, 0, ar->size);
            continue;
        }
        if (operation == RECIPROCAL) {
            if (is_zero(m->slot[node[3]])) m->divided_by_zero = 1;
            else invert(ar, target, m->slot[node[3]]);
            continue;
        }
        int degree = n + (operation == LAGGED_SLOPE), count = gather(m, node, degree);
        if (operation == RATE) {
            /* x y' = S gives y[n + 1] = (S[n] - n y[n]) / (x (n + 1)). */
            if (m->singular) m->pairs[count++] = (pair){minus_n, target};
            if (count == 1 && m->pairs[0].a->used[0] == 1 && !memcmp(m->pairs[0].a, m->one, ar->size)) {
                multiply(ar, at(ar, target, 1), factor, m->pairs[0].b);
            } else {
                ar->dot(ar, m->scratch, m->pairs, count);
                multiply(ar, at(ar, target, 1), factor, m->scratch);
            }
        } else if (operation == SUM && node[2] == 1 && node[3] == node[4] && count > 8) { /* a square is symmetric */
            ar->dot(ar, m->scratch, m->pairs, count / 2);
            ar->dot(ar, target, (pair[]){{m->two, m->scratch}, m->pairs[count / 2]}, 1 + count % 2);
        } else {
            ar->dot(ar, target, m->pairs, count);
            if (operation >= TIMES_N) set_double(ar, m->scratch, degree), multiply(ar, target, m->scratch, target);
        }
    }
}

/* The given series, up to the given degree, at the offset m->step: a dot product for each run of degrees that
 * share a precision, from the smallest terms up. */
static void evaluate(machine *m, const int32_t *slots, int count, int degree, number *out) {
    arithmetic *ar = &m->job->ar;
    memcpy(m->powers, m->one, ar->size);
    for (int n = 1; n <= degree; n++) {
        activate(ar, m->limbs_of_degree[n]);
        multiply(ar, at(ar, m->powers, n), m->step, at(ar, m->powers, n - 1));
    }
    for (int i = 0; i < count; i++) {
        int length = m->length[slots[i]], terms = 0;
        for (int n = length && length <= degree ? length - 1 : degree; n >= 0; n--) {
            m->pairs[terms++] = (pair){at(ar, m->powers, n), at(ar, m->slot[slots[i]], n)};
            if (n && m->limbs_of_degree[n - 1] == m->limbs_of_degree[n]) continue;
            activate(ar, m->limbs_of_degree[n]);
            ar->dot(ar, at(ar, out, i), m->pairs, terms);
            m->pairs[0] = (pair){m->one, at(ar, out, i)}, terms = 1;
        }
    }
    activate(ar, ar->limbs);
}

/* Of each of the last TAIL degrees, log2 of the largest |c_n| / max(1, |c_0|) over the first watched series. */
#define TAIL 4
static void measure_tail(machine *m, int count, int degree, const double *log2_scales, double tail[TAIL]) {
    arithmetic *ar = &m->job->ar;
    for (int k = 0; k < TAIL; k++) {
        tail[k] = -INFINITY;
        for (int i = 0; i < count; i++)
            tail[k] = fmax(tail[k], log2_abs(ar, at(ar, m->slot[m->watched[i]], degree - k)) - log2_scales[i]);
    }
}

/* log2 of the step at which the last `count` terms are all within the tolerance. */
static double log2_reach(const double tail[TAIL], int degree, int count, double log2_tolerance) {
    double reach = INFINITY;
    for (int k = 0; k < count; k++) reach = fmin(reach, (log2_tolerance - tail[k]) / (degree - k));
    return reach;
}

/* Expand about the present point, for a step of at most `assumed`; gives the degree, or 0 if interrupted.
 * A term that is 2^-k of the largest needs k bits less than it, so the precision falls with the terms. */
static int expand_for(machine *m, const step_rule *rule, double wanted, double assumed, double tail[TAIL]) {
    arithmetic *ar = &m->job->ar;
    double log2_scales[m->watched_count + 1], log2_whole = -INFINITY;
    for (int i = 0; i < m->watched_count; i++) {
        double size = log2_abs(ar, m->slot[m->watched[i]]);
        log2_scales[i] = fmax(0, size), log2_whole = fmax(log2_whole, fmin(0, size));
    }
    int degree = 0;
    double peak = 0;
    m->apart_done = 0;
    while (degree < rule->order) {
        advance(m, degree++);
        m->limbs_of_degree[degree] = ar->active;
        if (interrupted(m->job)) return 0;
        if (degree < rule->order && (degree < 8 || degree % TAIL)) continue;
        if (rule->stop_early && m->apart && !m->apart_done) {
            measure_tail(m, m->apart, degree, log2_scales, tail);
            m->apart_done = log2_reach(tail, degree, TAIL, rule->log2_tolerance) >= log2(wanted);
        }
        measure_tail(m, m->watched_count, degree, log2_scales, tail);
        if (rule->stop_early && log2_reach(tail, degree, TAIL, rule->log2_tolerance) >= log2(wanted)) break;
        double largest = -INFINITY;
        for (int k = 0; k < TAIL; k++) largest = fmax(largest, tail[k] + (degree - k) * log2(assumed));
        peak = fmax(peak, largest);
        double bits = fmax(40 + m->least_bits, m->job->bits + largest - peak - log2_whole + SPARE_BITS);
        if (largest > -INFINITY && bits < m->job->bits && limbs_for((long)bits) < ar->active)
            activate(ar, limbs_for((long)bits));
    }
    activate(ar, ar->limbs);
    return degree;
}

static double distance_to(machine *m, const number *point) {
    combine(&m->job->ar, m->step, m->one, point, m->minus_one, m->slot[0]);
    return exp2(log2_abs(&m->job->ar, m->step));
}

/* One Newton step on |c_n (step / safety)^n| = tolerance max(1, |c_0|) for the term that set m->step. Nearly
 * parallel solutions have truncation errors that cancel only as far as their steps agree, and doubles would
 * cut that off at 1e-15. */
static void polish_step(machine *m, const step_rule *rule, int degree) {
    arithmetic *ar = &m->job->ar;
    const number *series = NULL;
    int n = 0;
    double least = INFINITY;
    for (int i = 0; i < m->watched_count; i++)
        for (int k = degree - 2; k <= degree; k++) {
            const number *c = m->slot[m->watched[i]];
            double reach = (rule->log2_tolerance + fmax(0, log2_abs(ar, c)) - log2_abs(ar, at(ar, c, k))) / k;
            if (reach < least) least = reach, series = c, n = k;
        }
    if (!series) return;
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
    double excess = copysign(exp2(log2_abs(ar, term) - 2 * log2_abs(ar, scale)), leading(ar, term, 0));
    if (fabs(excess) > 1e-6) return; /* too few digits to tell */
    set_double(ar, base, -excess / (2 * n));
    combine(ar, m->step, m->one, m->step, base, m->step);
}

/* Turn the step aside if it heads for a singularity that is nearer than the leg's end. Where one singularity is
 * the nearest, the quotients of successive coefficients settle on its offset. */
static void steer(machine *m, int degree, double remaining) {
    arithmetic *ar = &m->job->ar;
    const number *c = NULL;
    double largest = -INFINITY;
    for (int i = 0; i < m->watched_count; i++) {
        const number *series = m->slot[m->watched[i]];
        double size = log2_abs(ar, at(ar, series, degree)) - fmax(0, log2_abs(ar, series));
        if (size > largest) largest = size, c = at(ar, series, degree - 2);
    }
    if (!c || is_zero(at(ar, c, 1))) return;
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
static enum status follow_leg(machine *m, const step_rule *rule, const number *stops, int stop_count, output *found,
                              output *knots, long *steps) {
    arithmetic *ar = &m->job->ar;
    const number *end = at(ar, stops, stop_count - 1);
    for (int stop = 0; stop < stop_count;) {
        double remaining = distance_to(m, end), limit = rule->max_step;
        if (rule->origin_fraction > 0) limit = fmin(limit, rule->origin_fraction * exp2(log2_abs(ar, m->slot[0])));
        limit *= rule->safety;
        if (++*steps > rule->max_steps) return TOO_MANY_STEPS;
        if (m->singular && is_zero(m->slot[0])) return STEP_VANISHED;
        double wanted = fmin(limit, remaining), size, tail[TAIL];
        double assumed = m->last_step > 0 ? fmin(wanted, STEP_GROWTH * m->last_step) : wanted;
        int degree;
        for (;; assumed = wanted) { /* a second pass only if the step turns out longer than was assumed */
            if (!(degree = expand_for(m, rule, wanted, assumed, tail))) return INTERRUPTED;
            if (degree < rule->order) size = remaining > 0 ? wanted : limit;
            else size = fmin(limit, rule->safety * exp2(log2_reach(tail, degree, 3, rule->log2_tolerance)));
            if (fmin(size, remaining) <= assumed) break;
        }
        if (size < remaining) m->last_step = size;
        if (rule->near > 0 && log2_reach(tail, degree, 3, 0) < log2(rule->near)) return NEAR_SINGULARITY;
        if (!(size > 1e-290) || m->divided_by_zero) return STEP_VANISHED;
        if (rule->record_knots) append_position(m, knots);
        for (; stop < stop_count && (distance_to(m, at(ar, stops, stop)) <= size || remaining <= size); stop++) {
            evaluate(m, m->states, m->state_count, degree, m->values);
            for (int i = 0; i < m->state_count; i++) append(m->job, found, at(ar, m->values, i));
            if (interrupted(m->job)) return INTERRUPTED;
        }
        if (stop == stop_count) {
            memcpy(m->slot[0], end, ar->size);
        } else {
            distance_to(m, end);
            set_double(ar, m->scratch, size / remaining);
            multiply(ar, m->step, m->scratch, m->step);
            if (!rule->stop_early && size < limit) polish_step(m, rule, degree);
            if (rule->steer) steer(m, degree, remaining);
            evaluate(m, m->states, m->state_count, degree, m->values);
            combine(ar, m->slot[0], m->one, m->slot[0], m->one, m->step);
        }
        for (int i = 0; i < m->state_count; i++) memcpy(m->slot[m->states[i]], at(ar, m->values, i), ar->size);
    }
    return REACHED;
}
