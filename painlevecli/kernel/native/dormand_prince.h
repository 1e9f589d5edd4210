/* Chooses and takes the steps of Dormand-Prince 5(4) for two solutions of y'' = V(s) y along real s.
 * kernel/twin_rk.py is the same loop in Python. */

typedef struct {
    double log2_tolerance, log2_slope_weight, step;
    long max_steps, accepted, rejected;
} rk_control;

/* (error / (tol/10 + tol max(|old|, |new|)))^2, from logarithms, which cannot overflow. */
static double scaled_error(double log2_error, double log2_size, double log2_tolerance) {
    return exp2(2 * (log2_error - log2_tolerance - (log2_size > 60 ? log2_size : log2(0.1 + exp2(log2_size)))));
}

/* The root mean square of the step's four errors, each over what it is allowed. */
static double error_norm(const arithmetic *ar, const rk_step *step, double size, const rk_control *control) {
    double sum = 0, log2_size = log2(size);
    for (int i = 0; i < 4 && size > 0; i++) {
        int slope = i / 2;
        double unit = slope * control->log2_slope_weight;
        double value = fmax(log2_abs(ar, at(ar, step->old, i)), log2_abs(ar, at(ar, step->new, i)));
        double error = unit + (2 - slope) * log2_size + step->log2_errors[i];
        sum += scaled_error(error, unit + value, control->log2_tolerance);
    }
    return sqrt(sum / 4);
}

/* `start` is s, then the state (y_a, y_b, y_a', y_b'). */
static enum status dormand_prince(job *job, potential *v, const int64_t (*tableau)[ROW_LENGTH], int vectorised,
                                  const number *start, const number *stops, int stop_count, rk_control *control,
                                  output *found) {
    arithmetic *ar = &job->ar;
    scalar_stages scalar;
    fixed_stages fixed;
    number *memory = allocate_numbers(job, 10);
    if (!load_potential(v, job) || !load_scalar_stages(&scalar, job, v, tableau)) return INTERRUPTED;
    if (vectorised && !load_fixed_stages(&fixed, &scalar)) return INTERRUPTED;
    rk_step step = {.h = memory, .s = at(ar, memory, 1), .old = at(ar, memory, 2), .new = at(ar, memory, 6)};
    memcpy(step.s, start, 5 * ar->size);
    open_window(ar, v, real_double(ar, step.s), control->step);

    for (int stop = 0; stop < stop_count;) {
        if (control->accepted + control->rejected >= control->max_steps) return TOO_MANY_STEPS;
        if (!(control->step > 1e-290)) return STEP_VANISHED;
        if (interrupted(job)) return INTERRUPTED;
        combine(ar, step.h, v->one, at(ar, stops, stop), v->minus_one, step.s);
        double size = real_double(ar, step.h);
        int arrives = size <= control->step;
        if (!arrives) set_double(ar, step.h, size = control->step);
        int is_scalar = !(vectorised && step_in_fixed_point(&fixed, &step, size));
        if (is_scalar) step_in_floating_point(&scalar, &step, size);
        double error = error_norm(ar, &step, size, control);
        if (error <= 1) {
            control->accepted++;
            memcpy(step.old, step.new, 4 * ar->size);
            accept_step(&scalar, is_scalar);
            if (arrives) {
                memcpy(step.s, at(ar, stops, stop++), ar->size);
                for (int c = 0; c < 4; c++) append(job, found, at(ar, step.old, c));
                continue; /* a shortened step says nothing about the next one */
            }
            combine(ar, step.s, v->one, step.s, v->one, step.h);
        } else {
            control->rejected++;
        }
        control->step = size * fmin(5, fmax(0.2, 0.9 * pow(error, -0.2)));
    }
    return REACHED;
}
