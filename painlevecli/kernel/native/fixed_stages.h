/* The stages of one Dormand-Prince step on the vector path.
 *
 * A *quartet* is four real fixed-point numbers, with a vector for each limb. Its lanes are the real and the imaginary
 * parts of both solutions, or those of V at two nodes. Each number is at most its frame in modulus.
 *
 * The state stays in floating point between the steps. Only its increments are made here, from V in the frame of its
 * window and from each solution in a frame of its own. So they have their relative accuracy, however small they are. */

#define NODES (STAGES - 1) /* The last two stages share theirs. */
#define WEIGHT_FRAME 3     /* No weight of the tableau exceeds 2^3. */
#define STAGE_ROOM 1       /* The stages may exceed |y| + |h y'| by so many bits. */

typedef struct {
    double limb[UNROLLED_LIMBS][LANES];
} quartet;

typedef struct {
    const quartet *a, *b;
} quartet_pair;

/* out = addend + the sum of the products, lane by lane. The addend may be NULL. It gives whether that overflows. */
VECTOR_INLINE int quartet_dot(int limbs, quartet *out, const quartet *addend, const quartet_pair *pairs, int count) {
    words sums[UNROLLED_LIMBS];
    UNROLL for (int k = 0; k < limbs; k++) {
        sums[k] = splat_word(-(uint64_t)count * bias_of_column(limbs, 1, k));
        if (addend) sums[k] += to_words(load(addend->limb[k]));
    }
    for (int t = 0; t < count; t++) add_four_products(limbs, 1, sums, pairs[t].a->limb[0], pairs[t].b->limb[0], LANES);
    words carry = splat_word(0), half = splat_word(1ULL << (FIXED_BITS - 1));
    UNROLL for (int k = limbs - 1; k > 0; k--) {
        words raised = sums[k] + half + SIGN_BIT;
        store(out->limb[k], to_doubles((raised & FIXED_MASK) - half + carry));
        carry = (raised >> FIXED_BITS) - (SIGN_BIT >> FIXED_BITS);
    }
    words first = sums[0] + carry, beyond = (first + (1ULL << FIXED_BITS)) >> (FIXED_BITS + 1);
    store(out->limb[0], to_doubles(first & (words)(beyond == 0)));
    return (beyond[0] | beyond[1] | beyond[2] | beyond[3]) != 0;
}

typedef int quartet_dot_function(quartet *out, const quartet *addend, const quartet_pair *pairs, int count);
#define DEFINE_QUARTET_DOT(limbs)                                                                                 \
    VECTOR static int quartet_dot_##limbs(quartet *out, const quartet *addend, const quartet_pair *pairs, int count) { \
        return quartet_dot(limbs, out, addend, pairs, count);                                                     \
    }
EACH_LIMB_COUNT(DEFINE_QUARTET_DOT)
#define QUARTET_DOT(limbs) [limbs] = quartet_dot_##limbs,
static quartet_dot_function *const quartet_dots[] = {EACH_LIMB_COUNT(QUARTET_DOT)};

typedef struct {
    job *job;
    potential *v;
    quartet *weights; /* These are the tableau's rows, with the node in the frame 1 and the weights in WEIGHT_FRAME. */
    quartet *nodes;   /* Each of these has two nodes c_i. */

    /* The window, as a polynomial in offset / 2^reach: */
    long window;
    int reach, limbs; /* There are no limbs if it does not fit. */
    int64_t frame;
    quartet *coefficients;

    int overflowed;
    number *scratch, *slopes, *h_squared; /* The slopes are h y'. */
} fixed_stages;

/* Puts one part of z into some lanes: every `step`-th from `lane` on. */
static void set_lanes(const arithmetic *ar, quartet *out, int lane, int step, const number *z, int part, int64_t frame,
                      int limbs) {
    to_fixed(ar, z, part, frame, limbs, out->limb[0] + lane, LANES);
    for (int i = 0; i < limbs; i++)
        for (int other = lane + step; other < LANES; other += step) out->limb[i][other] = out->limb[i][lane];
}

static int load_fixed_stages(fixed_stages *stages, const scalar_stages *scalar) {
    job *job = scalar->job;
    arithmetic *ar = &job->ar;
    *stages = (fixed_stages){job, scalar->v, .window = -1};
    double *memory = allocate(job, ROWS * ROW_LENGTH + NODES / 2 + scalar->v->degree + 2, sizeof(quartet));
    stages->scratch = allocate_numbers(job, 4);
    if (job->out_of_memory) return 0;
    stages->weights = (quartet *)next_cache_line(memory);
    stages->nodes = stages->weights + ROWS * ROW_LENGTH, stages->coefficients = stages->nodes + NODES / 2;
    stages->h_squared = at(ar, stages->scratch, 1), stages->slopes = at(ar, stages->scratch, 2);
    for (int i = 0; i < ROWS; i++) {
        const number *row = weights_of(scalar, i);
        set_lanes(ar, stages->weights + i * ROW_LENGTH + 1, 0, 1, at(ar, row, 1), 0, 0, UNROLLED_LIMBS);
        for (int j = 2; j < ROW_LENGTH; j++) {
            multiply(ar, stages->scratch, at(ar, row, j), row);
            set_lanes(ar, stages->weights + i * ROW_LENGTH + j, 0, 1, stages->scratch, 0, WEIGHT_FRAME, UNROLLED_LIMBS);
        }
    }
    for (int node = 1; node < NODES; node++)
        for (int part = 0; part < 2; part++)
            set_lanes(ar, stages->nodes + node / 2, 2 * (node % 2) + part, LANES,
                      at(ar, weights_of(scalar, node - 1), 1), 0, 0, UNROLLED_LIMBS);
    return 1;
}

/* Converts the present window. Its frame holds the sum of the moduli of its terms, so no partial sum can overflow. */
static void convert_window(fixed_stages *stages) {
    const arithmetic *ar = &stages->job->ar;
    const potential *v = stages->v;
    double centre = real_double(ar, v->centre), log2_half = log2(fmax(v->to - centre, centre - v->from));
    stages->window = v->windows, stages->limbs = 0;
    if (!(fabs(log2_half) < 900)) return;
    stages->reach = (int)ceil(log2_half + SIZE_SLACK);
    double largest = -INFINITY, within = -INFINITY, sum = 0, sizes[v->terms];
    for (int k = 0; k < v->terms; k++) {
        double size = log2_abs(ar, at(ar, v->coefficients, k));
        sizes[k] = size + k * stages->reach;
        largest = fmax(largest, sizes[k]), within = fmax(within, size + k * log2_half);
    }
    if (largest == -INFINITY || !is_frame(largest)) return;
    for (int k = 0; k < v->terms; k++) sum += exp2(sizes[k] - largest);
    stages->frame = (int64_t)ceil(largest + log2(sum) + 1); /* With this bit, a complex product with V fits too. */
    double bits = stages->job->bits + GUARD_BITS + WEIGHT_FRAME + STAGE_ROOM + stages->frame - within;
    if (bits > FIXED_BITS * UNROLLED_LIMBS) return;
    stages->limbs = (int)fmax(2, ceil(bits / FIXED_BITS));
    for (int k = 0; k < v->terms; k++)
        for (int part = 0; part < 2; part++)
            set_lanes(ar, stages->coefficients + k, part, 2, at(ar, v->coefficients, k), part,
                      stages->frame - k * stages->reach, stages->limbs);
}

static void dot(fixed_stages *stages, quartet *out, const quartet *addend, const quartet_pair *pairs, int count) {
    stages->overflowed |= quartet_dots[stages->limbs](out, addend, pairs, count);
    stages->job->ar.products += LANES * count;
    stages->job->fused += (uint64_t)LANES * count * stages->limbs * stages->limbs;
}

/* V at all the nodes, by Horner's rule. It gives 0 if s only seemed to be in the window, as a double. */
static int potential_at_nodes(fixed_stages *stages, const rk_step *step, quartet values[NODES / 2]) {
    arithmetic *ar = &stages->job->ar;
    const potential *v = stages->v;
    quartet start, h, offsets[NODES / 2];
    combine(ar, stages->scratch, v->one, step->s, v->minus_one, v->centre);
    if (rough_number(ar, stages->scratch).size > stages->reach) return 0;
    set_lanes(ar, &start, 0, 1, stages->scratch, 0, stages->reach, stages->limbs);
    set_lanes(ar, &h, 0, 1, step->h, 0, stages->reach, stages->limbs);
    for (int i = 0; i < NODES / 2; i++) {
        dot(stages, offsets + i, &start, &(quartet_pair){stages->nodes + i, &h}, 1);
        memcpy(values + i, stages->coefficients + v->terms - 1, stages->limbs * sizeof(lanes));
    }
    for (int k = v->terms - 2; k >= 0; k--)
        for (int i = 0; i < NODES / 2; i++)
            dot(stages, values + i, stages->coefficients + k, &(quartet_pair){values + i, offsets + i}, 1);
    return 1;
}

/* out = V y for both solutions, with V from the first or the second half of `values`. */
VECTOR static void times_potential(fixed_stages *stages, quartet *out, const quartet *values, int half,
                                   const quartet *y) {
    quartet re, im, exchanged;
    for (int i = 0; i < stages->limbs; i++) {
        lanes limb = load(y->limb[i]);
        store(re.limb[i], splat(values->limb[i][2 * half]));
        store(im.limb[i], values->limb[i][2 * half + 1] * (lanes){-1, 1, -1, 1});
        store(exchanged.limb[i], EXCHANGE_PARTS(limb));
    }
    dot(stages, out, NULL, (quartet_pair[]){{&re, y}, {&im, &exchanged}}, stages->job->ar.real ? 1 : 2);
}

/* The sum of a row's first weights times the K_j. */
static void fixed_weighted_sum(fixed_stages *stages, quartet *out, int row, const quartet *k, int count) {
    quartet_pair pairs[STAGES];
    for (int j = 0; j < count; j++) pairs[j] = (quartet_pair){stages->weights + row * ROW_LENGTH + 2 + j, k + j};
    dot(stages, out, NULL, pairs, count);
}

/* Takes the step, unless it passes from one piece to the next, or its numbers do not fit. It then gives 0. */
static int step_in_fixed_point(fixed_stages *stages, rk_step *step, double size) {
    arithmetic *ar = &stages->job->ar;
    potential *v = stages->v;
    double s = real_double(ar, step->s);
    if (s + size > v->to && v->to < v->piece_end) open_window(ar, v, s, size);
    if (!(size > 0 && s >= v->from && s + size <= v->to)) return 0;
    if (stages->window != v->windows) convert_window(stages);
    int limbs = stages->limbs;
    double log2_size = log2(size);
    if (!limbs || log2_size > stages->reach - SIZE_SLACK) return 0;
    /* The stages add h² 2^(frame + WEIGHT_FRAME) times a weighted sum, and that factor must be at most 1. */
    if (2 * log2_size + stages->frame + WEIGHT_FRAME > -SIZE_SLACK) return 0;

    quartet y, slope, gain, values[NODES / 2], k[STAGES], sum, stage;
    int64_t frames[2];
    for (int c = 0; c < 2; c++) {
        multiply(ar, at(ar, stages->slopes, c), step->h, at(ar, step->old, 2 + c));
        double largest =
            larger(rough_number(ar, at(ar, step->old, c)).size, rough_number(ar, at(ar, stages->slopes, c)).size);
        if (!is_frame(largest)) return 0;
        frames[c] = largest > -INFINITY ? (int64_t)ceil(largest + SIZE_SLACK) + 1 + STAGE_ROOM : 0;
        for (int part = 0; part < 2; part++) {
            set_lanes(ar, &y, 2 * c + part, LANES, at(ar, step->old, c), part, frames[c], limbs);
            set_lanes(ar, &slope, 2 * c + part, LANES, at(ar, stages->slopes, c), part, frames[c], limbs);
        }
    }
    multiply(ar, stages->h_squared, step->h, step->h);
    set_lanes(ar, &gain, 0, 1, stages->h_squared, 0, -stages->frame - WEIGHT_FRAME, limbs);

    stages->overflowed = 0;
    if (!potential_at_nodes(stages, step, values)) return 0;
    times_potential(stages, k, values, 0, &y);
    for (int i = 0; i < SLOPE; i++) {
        if (i) fixed_weighted_sum(stages, &sum, i, k, i);
        dot(stages, &stage, &y, (quartet_pair[]){{stages->weights + i * ROW_LENGTH + 1, &slope}, {&gain, &sum}},
            i ? 2 : 1);
        int node = i + 1 < NODES ? i + 1 : NODES - 1;
        times_potential(stages, k + i + 1, values + node / 2, node % 2, &stage);
    }
    /* `sum` is now that of the last stage, which is the new y. */
    quartet slope_sum, errors[2];
    fixed_weighted_sum(stages, &slope_sum, SLOPE, k, STAGES - 1);
    for (int i = 0; i < 2; i++) fixed_weighted_sum(stages, errors + i, POSITION_ERROR + i, k, STAGES - 1 + i);
    if (stages->overflowed) return 0;

    for (int c = 0; c < 2; c++) {
        int64_t frame = frames[c] + stages->frame + WEIGHT_FRAME;
        from_fixed(ar, stages->scratch, sum.limb[0] + 2 * c, 2, LANES, limbs, frame);
        pair terms[] = {
            {v->one, at(ar, step->old, c)}, {v->one, at(ar, stages->slopes, c)}, {stages->h_squared, stages->scratch}};
        ar->dot(ar, at(ar, step->new, c), terms, 3);
        from_fixed(ar, stages->scratch, slope_sum.limb[0] + 2 * c, 2, LANES, limbs, frame);
        combine(ar, at(ar, step->new, 2 + c), v->one, at(ar, step->old, 2 + c), step->h, stages->scratch);
        for (int i = 0; i < 2; i++)
            step->log2_errors[2 * i + c] = frame + log2_fixed(errors[i].limb[0] + 2 * c, 2, LANES, limbs);
    }
    stages->job->vector_steps++;
    return 1;
}
