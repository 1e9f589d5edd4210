/* Runs a program of series products in floating point, which is the scalar path. kernel/program.py defines the program,
 * and kernel/twin.py is the same machine in Python. */

enum operation { SUM, RATE, SEED, RECIPROCAL, TIMES_N, LAGGED_SLOPE };

typedef struct {
    job *job;
    int order, singular, slot_count, state_count, watched_count, node_count, apart;
    const int32_t *length, *states, *watched, *nodes; /* a node is: operation, target, terms, then their factors */
    number **slot;                                    /* slot 0 is the variable */
    number *reciprocals, *negatives;                  /* 1/(n + 1) and -n */
    number *powers, *one, *two, *minus_one, *inverse, *factor, *scratch, *step, *values;
    int longest_polynomial, tabulated, apart_done, divided_by_zero, *limbs_of_degree;
    double least_bits;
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
    for (int s = 0; s < m->slot_count; s++)
        if (m->length[s] > m->longest_polynomial) m->longest_polynomial = m->length[s];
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

INLINE int is_one(const number *z) { return z->limb[0] == 1 && z->used[0] == 1 && !z->used[1] && !z->exponent; }

INLINE void multiply_unless_one(const machine *m, number *out, const number *a, const number *b) {
    if (is_one(a)) memmove(out, b, m->job->ar.size);
    else if (is_one(b)) memmove(out, a, m->job->ar.size);
    else multiply(&m->job->ar, out, a, b);
}

/* The sum of the first so many products in m->pairs. */
INLINE void sum_pairs(machine *m, number *out, int count) {
    if (count == 1) multiply_unless_one(m, out, m->pairs[0].a, m->pairs[0].b);
    else m->job->ar.dot(&m->job->ar, out, m->pairs, count);
}

/* The products that make up coefficient n of a node's sum. */
INLINE int gather(machine *m, const int32_t *node, int n) {
    arithmetic *ar = &m->job->ar;
    int count = 0;
    for (const int32_t *term = node + 3; term < node + 3 + 2 * node[2]; term += 2) {
        int a_length = m->length[term[0]], b_length = m->length[term[1]];
        int first = b_length && n >= b_length ? n - b_length + 1 : 0;
        int last = a_length && n >= a_length ? a_length - 1 : n;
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
            sum_pairs(m, m->scratch, count);
            multiply_unless_one(m, at(ar, target, 1), factor, m->scratch);
        } else if (operation == SUM && node[2] == 1 && node[3] == node[4] && count > 8) { /* a square is symmetric */
            ar->dot(ar, m->scratch, m->pairs, count / 2);
            ar->dot(ar, target, (pair[]){{m->two, m->scratch}, m->pairs[count / 2]}, 1 + count % 2);
        } else {
            sum_pairs(m, target, count);
            if (operation >= TIMES_N) set_double(ar, m->scratch, degree), multiply(ar, target, m->scratch, target);
        }
    }
}

/* Coefficient n of the polynomials alone, which must not depend on an endless series. */
static void advance_polynomials(machine *m, int n) {
    const int32_t *node = m->nodes;
    for (int i = 0; i < m->node_count; i++, node += 3 + 2 * node[2])
        if (node[0] == SUM && n < m->length[node[1]])
            sum_pairs(m, at(&m->job->ar, m->slot[node[1]], n), gather(m, node, n));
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
