/* A program as a recurrence for the vector path. kernel/recurrence.py writes these records, and explains them. */

#define NO_MULTIPLIER -1
#define OVER_X -2
#define ABSENT -1

typedef struct {
    int32_t slot, offset, known; /* The scalar path leaves so many first coefficients in a slot, from a degree on. */
    int32_t first;               /* This is the lowest degree that a term reads: 0 or 1. */
} series_record;

/* A *line* is a copy of a factor of long sums, in the order in which they read it. */
typedef struct {
    int32_t series, is_backward;
} line_record;

/* Long sum k is series k. */
typedef struct {
    int32_t a, b, a_line, b_line;
} long_sum_record;

typedef struct {
    int32_t target, multiplier, term_count;
} row_record;

typedef struct {
    int32_t target, derivative;
} integral_record;

typedef struct {
    int32_t factor, lag, source, weight;
} term_record;

typedef struct {
    int headroom, head, longest_lag;
    int series_count, line_count, long_sum_count, row_count, integral_count, term_count;
    const int32_t *series_of_slot; /* It is ABSENT for a slot that the recurrence does without. */
    const series_record *series;
    const line_record *lines;
    const long_sum_record *long_sums;
    const row_record *rows;
    const integral_record *integrals;
    const term_record *terms; /* They are listed row by row. */
} recurrence;

static recurrence load_recurrence(const int32_t *code, int slot_count) {
    recurrence r = {code[0], code[1], code[2], code[3], code[4], code[5], code[6], code[7], code[8], code + 9};
    r.series = (const series_record *)(r.series_of_slot + slot_count);
    r.lines = (const line_record *)(r.series + r.series_count);
    r.long_sums = (const long_sum_record *)(r.lines + r.line_count);
    r.rows = (const row_record *)(r.long_sums + r.long_sum_count);
    r.integrals = (const integral_record *)(r.rows + r.row_count);
    r.terms = (const term_record *)(r.integrals + r.integral_count);
    return r;
}

/* Makes on the scalar path all that the recurrence starts from. */
static void advance_head(machine *m, const recurrence *r) {
    m->apart_done = 0;
    for (int n = 0; n < r->head; n++) advance(m, n);
    for (int n = r->head; n < m->longest_polynomial && n <= m->order; n++) advance_polynomials(m, n);
}

/* Whether the scalar path has made coefficient n of an endless slot. */
INLINE int is_from_head(const recurrence *r, int slot, int n) {
    const series_record *series = r->series + r->series_of_slot[slot];
    return n < (series->slot == slot ? series->known : r->head);
}

INLINE const number *known_coefficient(const machine *m, const series_record *series, int n) {
    return at(&m->job->ar, m->slot[series->slot], series->offset + n);
}

INLINE const number *factor_of(const machine *m, const term_record *term) {
    return at(&m->job->ar, m->slot[term->factor], term->lag);
}

/* NULL if the row has none. */
INLINE const number *multiplier_of(const machine *m, const row_record *row) {
    if (row->multiplier == NO_MULTIPLIER) return NULL;
    return row->multiplier == OVER_X ? m->inverse : m->slot[row->multiplier];
}
