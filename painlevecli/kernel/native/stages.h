/* The stages of one Dormand-Prince step on the scalar path. kernel/tableau.py has the formulas. */

#define STAGES 7

/* The rows of kernel/tableau.py: the six later stages, then these. */
enum { SLOPE = STAGES - 1, POSITION_ERROR, SLOPE_ERROR, ROWS };
#define ROW_LENGTH (STAGES + 2) /* A row is its denominator, its node and its weights. */

/* One step of length h from s. A state is (y_a, y_b, y_a', y_b'). */
typedef struct {
    number *s, *h, *old, *new;
    /* For y and for y' of each solution, this is log2 of the error's sum over the K_j, without its powers of h. */
    double log2_errors[4];
} rk_step;

typedef struct {
    job *job;
    potential *v;
    const int64_t (*tableau)[ROW_LENGTH];
    number *weights; /* A row has become 1/denominator, the node and the numerators. */
    number *k;       /* K_j of solution c is at 2 j + c. */
    int has_first;   /* Whether K_0 is that of the present point. */
    number *h_squared, *scale, *shift, *node, *sum, *value;
} scalar_stages;

static int load_scalar_stages(scalar_stages *stages, job *job, potential *v, const int64_t (*tableau)[ROW_LENGTH]) {
    arithmetic *ar = &job->ar;
    *stages = (scalar_stages){job, v, tableau};
    stages->weights = allocate_numbers(job, ROWS * ROW_LENGTH);
    stages->k = allocate_numbers(job, 2 * STAGES);
    number **singles[] = {&stages->h_squared, &stages->scale, &stages->shift,
                          &stages->node,      &stages->sum,   &stages->value};
    number *memory = allocate_numbers(job, 6);
    if (job->out_of_memory) return 0;
    for (int i = 0; i < 6; i++) *singles[i] = at(ar, memory, i);
    for (int i = 0; i < ROWS; i++) {
        number *row = at(ar, stages->weights, i * ROW_LENGTH);
        set_reciprocal(ar, row, tableau[i][0]);
        for (int j = 1; j < ROW_LENGTH; j++) set_double(ar, at(ar, row, j), (double)tableau[i][j]);
        multiply(ar, at(ar, row, 1), at(ar, row, 1), row);
    }
    return 1;
}

INLINE const number *weights_of(const scalar_stages *stages, int row) {
    return at(&stages->job->ar, stages->weights, row * ROW_LENGTH);
}

/* Sets stages->sum to a row's first numerators times the K_j of solution c. */
static void weighted_sum(scalar_stages *stages, int row, int c, int count) {
    arithmetic *ar = &stages->job->ar;
    pair terms[STAGES];
    for (int j = 0; j < count; j++)
        terms[j] = (pair){at(ar, weights_of(stages, row), 2 + j), at(ar, stages->k, 2 * j + c)};
    ar->dot(ar, stages->sum, terms, count);
}

/* `size` is h as a double. */
static void step_in_floating_point(scalar_stages *stages, rk_step *step, double size) {
    arithmetic *ar = &stages->job->ar;
    potential *v = stages->v;
    const number *old = step->old;
    if (!stages->has_first) {
        evaluate_potential(ar, v, step->s, size, stages->value);
        for (int c = 0; c < 2; c++) multiply(ar, at(ar, stages->k, c), stages->value, at(ar, old, c));
        stages->has_first = 1;
    }
    multiply(ar, stages->h_squared, step->h, step->h);
    for (int i = 0; i < SLOPE; i++) {
        if (i < SLOPE - 1) { /* The last two stages share their node. */
            multiply(ar, stages->shift, step->h, at(ar, weights_of(stages, i), 1));
            combine(ar, stages->node, v->one, step->s, v->one, stages->shift);
            evaluate_potential(ar, v, stages->node, size, stages->value);
        }
        if (i) multiply(ar, stages->scale, stages->h_squared, weights_of(stages, i));
        for (int c = 0; c < 2; c++) {
            if (i) weighted_sum(stages, i, c, i);
            pair terms[] = {
                {v->one, at(ar, old, c)}, {stages->shift, at(ar, old, 2 + c)}, {stages->scale, stages->sum}};
            ar->dot(ar, at(ar, step->new, c), terms, i ? 3 : 2);
            multiply(ar, at(ar, stages->k, 2 * (i + 1) + c), stages->value, at(ar, step->new, c));
        }
    }
    multiply(ar, stages->scale, step->h, weights_of(stages, SLOPE));
    for (int c = 0; c < 2; c++) {
        weighted_sum(stages, SLOPE, c, STAGES - 1);
        combine(ar, at(ar, step->new, 2 + c), v->one, at(ar, old, 2 + c), stages->scale, stages->sum);
        for (int slope = 0; slope < 2; slope++) {
            weighted_sum(stages, POSITION_ERROR + slope, c, STAGES - 1 + slope);
            step->log2_errors[2 * slope + c] =
                log2_abs(ar, stages->sum) - log2((double)stages->tableau[POSITION_ERROR + slope][0]);
        }
    }
}

/* After a step of the scalar path, the last stage is the first of the next. */
static void accept_step(scalar_stages *stages, int was_scalar) {
    arithmetic *ar = &stages->job->ar;
    if (was_scalar) memcpy(stages->k, at(ar, stages->k, 2 * (STAGES - 1)), 2 * ar->size);
    stages->has_first = was_scalar;
}
