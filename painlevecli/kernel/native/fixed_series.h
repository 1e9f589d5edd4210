/* The vector path for Taylor series: puts a recurrence into fixed point, and runs it. */

#define HORNER_BLOCK 4 /* A series is summed by Horner's rule in t^4, with one row for each four terms. */

typedef struct {
    machine *m;
    recurrence r;
    pilot pilot;
    framing framing;
    fixed_recurrence fixed;
    int ended; /* The series of so many first states have ended, and their rows and integrals are skipped. */
    row_list horner;

    /* The memory is laid out for so many parts and limbs, and is made anew if an expansion needs other ones. */
    int parts, limb_room;
    void *memory;
    /* The numbers are ordered by degree, and then by series. After the series come the partial sums of the states. */
    double *coefficients;
    ptrdiff_t degree_stride;
    double *lines, *factors; /* There is room for a factor for each term, and then for each power of t in a block. */

    number *scale_powers, *inverse_scale, *scratch, *power;
    const number *last_multiplier;
    number *multiplier_powers; /* These are the first powers of the scale, times that multiplier. */
    int multiplier_power_count;
} fixed_series;

static int load_fixed_series(fixed_series *f, machine *m, const int32_t *code) {
    job *job = m->job;
    *f = (fixed_series){m, load_recurrence(code, m->slot_count)};
    const recurrence *r = &f->r;
    f->fixed = (fixed_recurrence){
        .lines = allocate(job, r->line_count, sizeof(fixed_line)), .line_count = r->line_count,
        .long_sums = allocate(job, r->long_sum_count, sizeof(fixed_long_sum)), .long_sum_count = r->long_sum_count,
        .integrals = allocate(job, r->integral_count, sizeof(fixed_integral)), .integral_count = r->integral_count,
        .rows.terms = allocate(job, 2 * (r->term_count + (HORNER_BLOCK + 1) * m->state_count), sizeof(fixed_term)),
        .rows.rows = allocate(job, r->row_count + m->state_count, sizeof(fixed_row))};
    int powers = r->longest_lag + 2;
    f->scale_powers = allocate_numbers(job, 2 * powers + 3);
    if (job->out_of_memory || !load_pilot(&f->pilot, m, r) || !load_framing(&f->framing, &f->pilot)) return 0;
    f->horner = (row_list){f->fixed.rows.terms + 2 * r->term_count, f->fixed.rows.rows + r->row_count};
    f->multiplier_powers = at(&job->ar, f->scale_powers, powers);
    f->inverse_scale = at(&job->ar, f->multiplier_powers, powers);
    f->scratch = at(&job->ar, f->inverse_scale, 1), f->power = at(&job->ar, f->scratch, 1);
    return 1;
}

INLINE ptrdiff_t place_of(const fixed_series *f, int series, int degrees_on) {
    return series * f->fixed.number_length + degrees_on * f->degree_stride;
}

INLINE double *coefficient_of(const fixed_series *f, int series, int n) {
    return f->coefficients + place_of(f, series, n);
}

/* Each complex factor has room for a REAL and an IMAGINARY one. */
INLINE double *factor_at(const fixed_series *f, int index, enum term_kind kind) {
    return f->factors + (index * f->parts + (kind == IMAGINARY)) * (FACTOR_PAD + f->fixed.number_length) + FACTOR_PAD;
}

/* Tells the lines and their long sums where they are. */
static void place_lines(fixed_series *f) {
    const recurrence *r = &f->r;
    fixed_recurrence *fixed = &f->fixed;
    for (int k = 0; k < r->line_count; k++) {
        double *line = f->lines + k * (2 * f->parts - 1) * fixed->line_length;
        ptrdiff_t source = place_of(f, r->lines[k].series, 0);
        /* Degree 1 of a forward line starts a vector, and a vector of zeros ends a backward one. */
        if (r->lines[k].is_backward) fixed->lines[k] = (fixed_line){line + fixed->line_length - LANES, source, -1};
        else fixed->lines[k] = (fixed_line){line - 1, source, 1};
    }
    for (int k = 0; k < r->long_sum_count; k++)
        fixed->long_sums[k] =
            (fixed_long_sum){fixed->lines[r->long_sums[k].a_line].start, fixed->lines[r->long_sums[k].b_line].start};
}

static int lay_out(fixed_series *f, int parts, int limbs) {
    if (parts == f->parts && limbs <= f->limb_room) return 1;
    const recurrence *r = &f->r;
    fixed_recurrence *fixed = &f->fixed;
    fixed->number_length = LANES * VECTORS(limbs * parts);
    f->parts = parts, f->limb_room = (int)fixed->number_length / parts;
    f->degree_stride = (r->series_count + f->m->state_count) * fixed->number_length;
    fixed->line_length = LANES * (VECTORS(f->m->order) + 2);
    /* An odd number of cache lines keeps the limbs of one coefficient from competing for one set of the cache. */
    fixed->limb_stride = CACHE_LINE * ((r->line_count * (2 * parts - 1) * fixed->line_length / CACHE_LINE + 1) | 1);

    int divisor = r->term_count + HORNER_BLOCK + 1;
    size_t coefficients = f->degree_stride * f->pilot.stride;
    size_t lines = fixed->limb_stride * LANES * VECTORS(f->limb_room);
    size_t factors = (divisor + 1) * parts * (FACTOR_PAD + fixed->number_length);
    f->memory = reallocate(f->m->job, f->memory, coefficients + lines + factors + 3 * CACHE_LINE, sizeof(double));
    if (!f->memory) {
        f->parts = 0;
        return 0;
    }
    f->coefficients = next_cache_line(f->memory);
    f->lines = next_cache_line(f->coefficients + coefficients);
    f->factors = next_cache_line(f->lines + lines);
    f->coefficients += r->longest_lag * f->degree_stride; /* The degrees below 0 stay zero. */
    fixed->divisor = factor_at(f, divisor, REAL);
    place_lines(f);
    return 1;
}

/* Makes the factors for weight z / 2^frame, and gives a bit for each kind of term that they need. */
static int set_factor(const fixed_series *f, int index, const number *z, int weight, int64_t frame, int limbs) {
    int kinds = 0, parts = f->parts;
    for (int part = 0; part < parts; part++) {
        if (!z->used[part]) continue;
        double *factor = factor_at(f, index, part ? IMAGINARY : REAL), later_limbs = 0;
        to_fixed(&f->m->job->ar, z, part, frame - (weight == 2), limbs, factor, parts);
        for (int i = 0; i < limbs; i++) {
            double limb = weight < 0 ? -factor[i * parts] : factor[i * parts];
            factor[i * parts] = limb;
            if (parts == 2) factor[2 * i + 1] = part ? -limb : limb;
            if (i) later_limbs += fabs(limb);
        }
        kinds |= 1 << (part ? IMAGINARY : later_limbs ? REAL : ONE_LIMB);
    }
    return kinds;
}

INLINE void clear_rows(row_list *list) { list->count = list->term_count = list->one_limb_count = 0; }

/* Adds a row to a list. Its terms have the factors from `first` on, with these sources and kinds. */
static void add_row(const fixed_series *f, row_list *list, ptrdiff_t target, int up, int first, int count,
                    const ptrdiff_t *sources, const int *kinds) {
    fixed_row *row = list->rows + list->count++;
    row->target = target, row->up = shift_by(up);
    for (int kind = 0; kind < TERM_KINDS; kind++) {
        for (int t = 0; t < count; t++)
            if (kinds[t] >> kind & 1)
                list->terms[list->term_count++] = (fixed_term){factor_at(f, first + t, kind), sources[t]};
        row->ends[kind] = list->terms + list->term_count;
    }
    list->one_limb_count += (int)(row->ends[ONE_LIMB] - row->ends[REAL]);
}

/* Converts one row of the recurrence, whose terms start at `first`. */
static void convert_row(fixed_series *f, int index, int first, int limbs) {
    arithmetic *ar = &f->m->job->ar;
    const row_record *row = f->r.rows + index;
    const double *frames = f->framing.frames;
    double frame = f->framing.row_frames[index];
    const number *multiplier = multiplier_of(f->m, row), *powers = multiplier ? f->multiplier_powers : f->scale_powers;
    if (multiplier != f->last_multiplier) f->multiplier_power_count = 0;
    f->last_multiplier = multiplier;

    ptrdiff_t sources[row->term_count + 1];
    int kinds[row->term_count + 1];
    for (int t = 0; t < row->term_count; t++) {
        const term_record *term = f->r.terms + first + t;
        sources[t] = place_of(f, term->source, -term->lag), kinds[t] = 0;
        if (frames[term->source] == -INFINITY || frame == -INFINITY) continue;
        for (; multiplier && f->multiplier_power_count <= term->lag; f->multiplier_power_count++) {
            int lag = f->multiplier_power_count;
            multiply_unless_one(f->m, at(ar, f->multiplier_powers, lag), at(ar, f->scale_powers, lag), multiplier);
        }
        multiply_unless_one(f->m, f->scratch, at(ar, powers, term->lag), factor_of(f->m, term));
        kinds[t] = set_factor(f, first + t, f->scratch, term->weight, (int64_t)(frame - frames[term->source]), limbs);
    }
    int up = frame > -INFINITY ? (int)(frame - frames[row->target]) : 0;
    add_row(f, &f->fixed.rows, place_of(f, row->target, 0), up, first, row->term_count, sources, kinds);
}

/* Converts the coefficients that the scalar path has made. It gives 0 if one of them exceeds its frame. */
static int convert_head(fixed_series *f, int limbs) {
    arithmetic *ar = &f->m->job->ar;
    const recurrence *r = &f->r;
    for (int s = 0; s < r->series_count; s++)
        for (int n = r->series[s].first; n < r->series[s].known; n++) {
            const number *c = known_coefficient(f->m, r->series + s, n);
            double *out = coefficient_of(f, s, n), frame = f->framing.frames[s];
            memset(out, 0, f->fixed.number_length * sizeof(double));
            if (is_zero(c)) continue;
            for (int k = 0; k < n; k++, c = f->scratch) multiply(ar, f->scratch, at(ar, f->scale_powers, 1), c);
            if (rough_number(ar, c).size + SIZE_SLACK > frame - 1) return 0;
            for (int part = 0; part < f->parts; part++)
                to_fixed(ar, c, part, (int64_t)frame, limbs, out + part, f->parts);
        }
    for (int n = 1; n < r->head; n++) loops_for(limbs, f->parts)->copy(limbs, &f->fixed, coefficient_of(f, 0, n), n);
    return 1;
}

static void convert_scale(fixed_series *f) {
    arithmetic *ar = &f->m->job->ar;
    double mantissa = f->fixed.mantissa = f->framing.mantissa;
    number *scale = at(ar, f->scale_powers, 1);
    set_double(ar, f->scale_powers, 1);
    set_double(ar, scale, ldexp(mantissa, f->framing.exponent));
    for (int lag = 2; lag <= f->r.longest_lag; lag++)
        multiply(ar, at(ar, f->scale_powers, lag), scale, at(ar, f->scale_powers, lag - 1));
    set_reciprocal(ar, f->inverse_scale, (int64_t)(mantissa * (1 << SCALE_BITS)));
    set_double(ar, f->scratch, ldexp(1, SCALE_BITS - f->framing.exponent));
    multiply(ar, f->inverse_scale, f->scratch, f->inverse_scale);
}

/* Makes the head on the scalar path, for the pilot to start from. It gives 0 if the program has divided by zero. */
static int begin_fixed_series(fixed_series *f) {
    advance_head(f->m, &f->r);
    read_head(&f->pilot);
    return !f->m->divided_by_zero;
}

/* Converts the head and the factors, once they have been framed. It gives 0 if they do not fit. */
static int convert_recurrence(fixed_series *f) {
    const recurrence *r = &f->r;
    const double *frames = f->framing.frames;
    int limbs = limbs_at(&f->framing, 0);
    if (!lay_out(f, f->m->job->ar.real ? 1 : 2, limbs)) return 0;
    convert_scale(f);
    if (!convert_head(f, limbs)) return 0;
    clear_rows(&f->fixed.rows);
    f->ended = 0;
    f->multiplier_power_count = 0;
    for (int i = 0, t = 0; i < r->row_count; t += r->rows[i++].term_count) convert_row(f, i, t, limbs);
    for (int i = 0; i < r->integral_count; i++) {
        const integral_record *y = r->integrals + i;
        double up =
            frames[y->derivative] > -INFINITY ? frames[y->derivative] + f->framing.exponent - frames[y->target] : 0;
        f->fixed.integrals[i] =
            (fixed_integral){place_of(f, y->target, 1), place_of(f, y->derivative, 0), shift_by((int)up)};
    }
    return 1;
}

/* Counts the work of some rows, and of so many further real products. A product takes limbs² fused multiply-adds. */
INLINE void count_work(const fixed_series *f, uint64_t limbs, const row_list *rows, uint64_t further) {
    uint64_t multiples = (uint64_t)rows->one_limb_count * f->parts;
    uint64_t products = (uint64_t)rows->term_count * f->parts - multiples + further;
    f->m->job->ar.products += products + multiples;
    f->m->job->fused += limbs * limbs * products + 2 * limbs * multiples;
}

/* Ends the series of the states that the program keeps apart, if their rows and integrals are the first ones. */
static void end_apart_series(fixed_series *f) {
    const recurrence *r = &f->r;
    for (int i = 0; i < f->m->apart; i++) {
        if (i >= r->row_count || r->rows[i].target != r->integrals[i].derivative) return;
        if (r->integrals[i].target != r->series_of_slot[f->m->states[i]]) return;
    }
    f->ended = f->m->apart;
}

/* The recurrence without the series that have ended, whose coefficient n + 1 it sets to zero. */
static fixed_recurrence remaining_recurrence(const fixed_series *f, int n) {
    fixed_recurrence rest = f->fixed;
    for (int i = 0; i < f->ended; i++) {
        memset(coefficient_of(f, f->r.integrals[i].target, n + 1), 0, rest.number_length * sizeof(double));
        int terms = (int)(rest.rows.rows->ends[ONE_LIMB] - rest.rows.terms);
        rest.rows.one_limb_count -= (int)(rest.rows.rows->ends[ONE_LIMB] - rest.rows.rows->ends[REAL]);
        rest.rows.terms += terms, rest.rows.term_count -= terms;
        rest.rows.rows++, rest.rows.count--;
        rest.integrals++, rest.integral_count--;
    }
    return rest;
}

/* Coefficient n of every row, and n + 1 of every integral. It gives 0 if one of them has overflowed. */
static int advance_fixed_series(fixed_series *f, int n) {
    int bits = bits_at(&f->framing, n), limbs = limbs_at(&f->framing, n);
    uint64_t vectors = (uint64_t)f->r.long_sum_count * (2 * f->parts - 1) * VECTORS(n - 1);
    fixed_recurrence rest = remaining_recurrence(f, n);
    count_work(f, limbs, &rest.rows, rest.integral_count * f->parts + LANES * vectors);
    return !loops_for(limbs, f->parts)->degree(limbs, &rest, coefficient_of(f, 0, n), n, bits);
}
