/* The Python face of polynomials.h and series.h. kernel/compiled_discs.py is the one caller. Arrays of machine
 * numbers cross as bytes. Only Newton's method can take long, so the other functions keep hold of Python. */

#define COUNT_OF(bytes, type) ((int)((bytes) / (Py_ssize_t)sizeof(type)))

static PyObject *bytes_of(const void *data, size_t count, size_t size) {
    return PyBytes_FromStringAndSize(data, (Py_ssize_t)(count * size));
}

/* log2_moduli(bits, numbers) gives a double for each number. */
static PyObject *log2_moduli(PyObject *self, PyObject *args) {
    long bits;
    const char *numbers;
    Py_ssize_t size;
    job job;
    if (!PyArg_ParseTuple(args, "ly#", &bits, &numbers, &size) || !start_job(&job, bits)) return NULL;
    size_t count = size / job.ar.size;
    double *moduli = allocate(&job, count, sizeof(double));
    if (job.out_of_memory) return finish_job(&job, NULL);
    for (size_t i = 0; i < count; i++) moduli[i] = log2_abs(&job.ar, at(&job.ar, numbers, i));
    return finish_job(&job, bytes_of(moduli, count, sizeof(double)));
}

/* log2_radius(bits, coefficients, length, first degree, bits of excess) gives the least for any of the series. */
static PyObject *log2_radius(PyObject *self, PyObject *args) {
    long bits;
    int length, first;
    const char *coefficients;
    Py_ssize_t size;
    double excess, least = INFINITY;
    job job;
    if (!PyArg_ParseTuple(args, "ly#iid", &bits, &coefficients, &size, &length, &first, &excess) || !start_job(&job, bits))
        return NULL;
    if (first < SIZE_TERMS) first = SIZE_TERMS;
    for (size_t start = 0; length > SIZE_TERMS && start < size / job.ar.size; start += length)
        least = fmin(least, log2_radius_of(&job.ar, at(&job.ar, coefficients, start), length, first, excess));
    return PyFloat_FromDouble(least);
}

/* scale_series(bits, coefficients, length, the same three of a shorter expansion, number of the series, radius) gives
 * (exponent, the first's terms as long doubles, the moduli of their differences from the second's as doubles). */
static PyObject *scale_series(PyObject *self, PyObject *args) {
    long bits, other_bits;
    int length, other_length, series;
    const char *coefficients, *others;
    Py_ssize_t ignored;
    double radius;
    job job, other_job;
    if (!PyArg_ParseTuple(args, "ly#ily#iid", &bits, &coefficients, &ignored, &length, &other_bits, &others, &ignored,
                          &other_length, &series, &radius) ||
        !start_job(&other_job, other_bits) || !start_job(&job, bits))
        return NULL;
    long_point *terms = allocate(&job, length, sizeof(long_point));
    long_point *other_terms = allocate(&job, length + other_length, sizeof(long_point));
    double *gaps = allocate(&job, length, sizeof(double));
    if (job.out_of_memory) return finish_job(&job, NULL);
    const number *first = at(&job.ar, coefficients, (size_t)series * length);
    const number *second = at(&other_job.ar, others, (size_t)series * other_length);
    long exponent = largest_term_exponent(&job.ar, first, length, radius);
    scale_terms(&job.ar, first, length, radius, exponent, terms);
    scale_terms(&other_job.ar, second, other_length, radius, exponent, other_terms);
    for (int n = 0; n < length; n++) gaps[n] = cabs((point)(terms[n] - other_terms[n]));
    return finish_job(&job, Py_BuildValue("lNN", exponent, bytes_of(terms, length, sizeof *terms),
                                          bytes_of(gaps, length, sizeof *gaps)));
}

/* roots(terms, noise) gives (the roots near the unit disc, their blurs). */
static PyObject *roots(PyObject *self, PyObject *args) {
    polynomial p;
    Py_ssize_t size, ignored;
    job job = {0};
    if (!PyArg_ParseTuple(args, "y#y#", &p.terms, &size, &p.noise, &ignored)) return NULL;
    int length = COUNT_OF(size, point);
    point *found = allocate(&job, length, sizeof(point));
    double *blurs = allocate(&job, length, sizeof(double));
    char *settled = allocate(&job, length, 1);
    if (job.out_of_memory) return finish_job(&job, NULL);
    p.degree = length - 1;
    int count = find_roots(p, found, blurs, settled);
    return finish_job(&job, Py_BuildValue("NN", bytes_of(found, count, sizeof *found), bytes_of(blurs, count, sizeof *blurs)));
}

/* turns(terms, noise, radius) gives the winding number round that circle, or -1. */
static PyObject *turns(PyObject *self, PyObject *args) {
    polynomial p;
    Py_ssize_t size, ignored;
    double radius;
    if (!PyArg_ParseTuple(args, "y#y#d", &p.terms, &size, &p.noise, &ignored, &radius)) return NULL;
    p.degree = COUNT_OF(size, point) - 1;
    return PyLong_FromLong(count_turns(p, radius));
}

/* quotients(top's terms, their noise, bottom's terms, their noise, power, exponent, points) gives
 * (2^exponent top / bottom^power at the points, bounds on their relative errors). */
static PyObject *quotients(PyObject *self, PyObject *args) {
    long_polynomial top, bottom;
    const long_point *points;
    Py_ssize_t top_size, bottom_size, points_size, ignored;
    int power;
    double exponent;
    job job = {0};
    if (!PyArg_ParseTuple(args, "y#y#y#y#idy#", &top.terms, &top_size, &top.noise, &ignored, &bottom.terms, &bottom_size,
                          &bottom.noise, &ignored, &power, &exponent, &points, &points_size))
        return NULL;
    top.degree = COUNT_OF(top_size, long_point) - 1, bottom.degree = COUNT_OF(bottom_size, long_point) - 1;
    int count = COUNT_OF(points_size, long_point);
    point *values = allocate(&job, count, sizeof(point));
    double *errors = allocate(&job, count, sizeof(double));
    if (job.out_of_memory) return finish_job(&job, NULL);
    long double factor = ldexpl(1, (int)fmax(-4000, fmin(4000, exponent)));
    for (int k = 0; k < count; k++) values[k] = quotient_value(top, bottom, power, factor, points[k], errors + k);
    return finish_job(&job, Py_BuildValue("NN", bytes_of(values, count, sizeof *values), bytes_of(errors, count, sizeof *errors)));
}

/* next_centre(goal, slack, obstacles, other centres, their radii, walls) gives a point, or None. */
static PyObject *next_centre(PyObject *self, PyObject *args) {
    centre_choice choice;
    Py_complex goal;
    Py_ssize_t obstacles_size, centres_size, walls_size, ignored;
    if (!PyArg_ParseTuple(args, "Ddy#y#y#y#", &goal, &choice.slack, &choice.obstacles, &obstacles_size, &choice.centres,
                          &centres_size, &choice.radii, &ignored, &choice.walls, &walls_size))
        return NULL;
    choice.goal = CMPLX(goal.real, goal.imag);
    choice.obstacle_count = COUNT_OF(obstacles_size, point);
    choice.centre_count = COUNT_OF(centres_size, point);
    choice.wall_count = COUNT_OF(walls_size, point) / 2;
    point best = 0;
    if (!choose_centre(&choice, &best)) Py_RETURN_NONE;
    return PyComplex_FromDoubles(creal(best), cimag(best));
}

/* derivatives(bits, coefficients, length, numbers of some series, depth, offsets, row, log2_tolerance, bits to use)
 * gives (for each offset, itself and then `depth` derivatives of each series; log2 of the last corrections). Unless
 * the row is negative, each offset is first moved to a root of the first series' derivative of that order. */
static PyObject *derivatives(PyObject *self, PyObject *args) {
    long bits, used_bits;
    int length, depth, row;
    const char *coefficients, *series, *offsets;
    Py_ssize_t series_size, offsets_size, ignored;
    double log2_tolerance;
    job job;
    derivative_table table;
    if (!PyArg_ParseTuple(args, "ly#iy#iy#idl", &bits, &coefficients, &ignored, &length, &series, &series_size, &depth,
                          &offsets, &offsets_size, &row, &log2_tolerance, &used_bits) ||
        !start_job(&job, bits))
        return NULL;
    arithmetic *ar = &job.ar;
    activate(ar, limbs_for(used_bits));
    int series_count = COUNT_OF(series_size, int32_t);
    size_t count = offsets_size / ar->size, width = 1 + (size_t)series_count * depth;
    number *results = allocate_numbers(&job, count * width);
    double *corrections = allocate(&job, count, sizeof(double));
    if (!load_derivatives(&table, &job, (const number *)coefficients, length, (const int32_t *)series, series_count, depth))
        return finish_job(&job, NULL);
    job.thread = PyEval_SaveThread();
    for (size_t k = 0; k < count; k++) {
        number *offset = at(ar, results, k * width), *sums = at(ar, offset, 1);
        memcpy(offset, at(ar, offsets, k), ar->size);
        if (row >= 0) {
            corrections[k] = newton(&table, row, log2_tolerance, offset, sums);
            if (isnan(corrections[k])) break;
        } else {
            set_offset(&table, offset);
            for (int each = 0; each < table.row_count; each++) sum_row(&table, each, sums);
            if (interrupted(&job)) break;
        }
    }
    PyEval_RestoreThread(job.thread);
    return finish_job(&job, Py_BuildValue("NN", bytes_of(results, count * width, ar->size),
                                          bytes_of(corrections, count, sizeof(double))));
}
