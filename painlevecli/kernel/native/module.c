/* The Python face of the kernel. Numbers cross as bytes made by `pack`; kernel/compiled.py is their caller. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "number.h"
#include "job.h"
#include "machine.h"
#include "lanes.h"
#include "fixed.h"
#include "recurrence.h"
#include "pilot.h"
#include "frames.h"
#include "fixed_loops.h"
#include "fixed_series.h"
#include "fixed_results.h"
#include "stepper.h"
#include "taylor.h"
#include "potential.h"
#include "stages.h"
#include "fixed_stages.h"
#include "dormand_prince.h"
#include "polynomials.h"
#include "series.h"

_Static_assert(GMP_NUMB_BITS == 64 && sizeof(long) == 8, "the kernel needs 64-bit limbs and longs");

static int start_job(job *job, long bits) {
    if (bits < 2 || limbs_for(bits) > MAX_LIMBS) {
        PyErr_SetString(PyExc_ValueError, "precision out of range");
        return 0;
    }
    memset(job, 0, sizeof *job);
    job->ar = arithmetic_of(limbs_for(bits));
    job->bits = bits, job->next_poll = 1000;
    return 1;
}

static PyObject *take_bytes(output *out) {
    PyObject *bytes = PyBytes_FromStringAndSize(out->data, (Py_ssize_t)out->length);
    free(out->data);
    return bytes;
}

static PyObject *finish_job(job *job, PyObject *result) {
    free_job(job);
    if (job->out_of_memory && !PyErr_Occurred()) PyErr_NoMemory();
    if (PyErr_Occurred()) Py_CLEAR(result);
    return result;
}

/* pack(bits, [(hexadecimal mantissa, power of two, the same for the imaginary part), ...]) */
static PyObject *pack(PyObject *self, PyObject *args) {
    long bits;
    PyObject *list;
    job job;
    if (!PyArg_ParseTuple(args, "lO!", &bits, &PyList_Type, &list) || !start_job(&job, bits)) return NULL;
    PyObject *bytes = PyBytes_FromStringAndSize(NULL, PyList_GET_SIZE(list) * (Py_ssize_t)job.ar.size);
    mpz_t mantissa[2];
    mpz_inits(mantissa[0], mantissa[1], NULL);
    for (Py_ssize_t i = 0; bytes && i < PyList_GET_SIZE(list); i++) {
        const char *re, *im;
        long re_power, im_power;
        if (!PyArg_ParseTuple(PyList_GET_ITEM(list, i), "slsl", &re, &re_power, &im, &im_power)) break;
        if (mpz_set_str(mantissa[0], re, 16) || mpz_set_str(mantissa[1], im, 16)) {
            PyErr_SetString(PyExc_ValueError, "not a hexadecimal mantissa");
            break;
        }
        set_mantissas(&job.ar, at(&job.ar, PyBytes_AS_STRING(bytes), i), mantissa, (int64_t[]){re_power, im_power});
    }
    mpz_clears(mantissa[0], mantissa[1], NULL);
    return finish_job(&job, bytes);
}

/* unpack(bits, bytes) gives "(RE IM)" in hexadecimal for each number. */
static PyObject *unpack(PyObject *self, PyObject *args) {
    long bits;
    const char *data;
    Py_ssize_t size;
    job job;
    if (!PyArg_ParseTuple(args, "ly#", &bits, &data, &size) || !start_job(&job, bits)) return NULL;
    arithmetic *ar = &job.ar;
    PyObject *list = PyList_New(size / (Py_ssize_t)ar->size);
    char text[2 * (16 * MAX_LIMBS + 40)];
    mpz_t mantissa;
    mpz_init(mantissa);
    for (Py_ssize_t i = 0; list && i < PyList_GET_SIZE(list); i++) {
        const number *z = at(ar, data, i);
        char *end = text;
        for (int part = 0; part < 2; part++) {
            *end++ = part ? ' ' : '(';
            if (!z->used[part]) {
                *end++ = '0';
                continue;
            }
            get_mantissa(ar, mantissa, z, part);
            end += strlen(mpz_get_str(end, 16, mantissa));
            end += sprintf(end, "p%ld", (long)(LIMB_BITS * (z->exponent - ar->limbs + 1)));
        }
        *end++ = ')';
        PyObject *item = PyUnicode_FromStringAndSize(text, end - text);
        if (!item) break;
        PyList_SET_ITEM(list, i, item);
    }
    mpz_clear(mantissa);
    return finish_job(&job, list);
}

/* The counts of `Work` in kernel/interface.py. */
static PyObject *work_of(const job *job) {
    return Py_BuildValue("KKK", (unsigned long long)job->ar.products, (unsigned long long)job->vector_steps,
                         (unsigned long long)job->fused);
}

/* Whether a call takes the vector path. It is forbidden by passing an empty recurrence. */
static int has_vector_path(const machine *m, Py_ssize_t recurrence_size) {
    return recurrence_size && vector_unit() && m->order >= LEAST_VECTOR_ORDER &&
           m->job->bits < FIXED_BITS * MAX_FIXED_LIMBS;
}

/* integrate(bits, code, constants, recurrence, start, stops, stops in each leg, rule)
 * gives (status, states at the stops, knots, last position, steps, work). */
static PyObject *integrate(PyObject *self, PyObject *args) {
    long bits, steps = 0;
    const char *code, *constants, *recurrence, *start, *stops, *legs;
    Py_ssize_t ignored, constants_size, recurrence_size, start_size, stops_size, legs_size;
    step_rule rule;
    job job;
    machine m;
    fixed_series fixed;
    if (!PyArg_ParseTuple(args, "ly#y#y#y#y#y#(ippplddddd)", &bits, &code, &ignored, &constants, &constants_size,
                          &recurrence, &recurrence_size, &start, &start_size, &stops, &stops_size, &legs, &legs_size,
                          &rule.order, &rule.stop_early, &rule.record_knots, &rule.steer, &rule.max_steps,
                          &rule.log2_tolerance, &rule.safety, &rule.max_step, &rule.origin_fraction, &rule.near) ||
        !start_job(&job, bits))
        return NULL;
    if (!load_machine(&m, &job, (const int32_t *)code, (const number *)constants, rule.order))
        return finish_job(&job, NULL);
    stepper s = {&m, .rule = &rule, .log2_scales = allocate(&job, m.watched_count, sizeof(double))};
    if (has_vector_path(&m, recurrence_size) && load_fixed_series(&fixed, &m, (const int32_t *)recurrence))
        s.fixed = &fixed;
    if (job.out_of_memory) return finish_job(&job, NULL);
    job.ar.real = all_real(&job.ar, constants, constants_size) && all_real(&job.ar, start, start_size) &&
                  all_real(&job.ar, stops, stops_size);
    output found = {0}, knots = {0}, position = {0};
    enum status status = REACHED;
    set_start(&m, (const number *)start);
    job.thread = PyEval_SaveThread();
    for (const int32_t *leg = (const int32_t *)legs; (const char *)leg < legs + legs_size && status == REACHED; leg++) {
        status = follow_leg(&s, (const number *)stops, *leg, &found, &knots, &steps);
        stops += *leg * job.ar.size;
    }
    append_position(&m, &position);
    PyEval_RestoreThread(job.thread);
    return finish_job(&job, Py_BuildValue("iNNNlN", status, take_bytes(&found), take_bytes(&knots),
                                          take_bytes(&position), steps, work_of(&job)));
}

/* expand(bits, code, constants, recurrence, start, order, slots, offsets, passes) gives (the slots' coefficients, log2
 * of the largest coefficient of each degree as doubles, the slots' values at each offset, work). */
static PyObject *expand(PyObject *self, PyObject *args) {
    long bits;
    int order, passes;
    const char *code, *constants, *recurrence, *start, *slot_bytes, *offsets;
    Py_ssize_t ignored, constants_size, recurrence_size, start_size, slots_size, offsets_size;
    job job;
    machine m;
    fixed_series fixed;
    if (!PyArg_ParseTuple(args, "ly#y#y#y#iy#y#i", &bits, &code, &ignored, &constants, &constants_size, &recurrence,
                          &recurrence_size, &start, &start_size, &order, &slot_bytes, &slots_size, &offsets,
                          &offsets_size, &passes) ||
        !start_job(&job, bits))
        return NULL;
    arithmetic *ar = &job.ar;
    const int32_t *slots = (const int32_t *)slot_bytes;
    int count = (int)(slots_size / (Py_ssize_t)sizeof(int32_t));
    double *sizes = allocate(&job, order + 1, sizeof(double));
    number *zero = allocate_numbers(&job, 1), *results = allocate_numbers(&job, count);
    if (!load_machine(&m, &job, (const int32_t *)code, (const number *)constants, order)) return finish_job(&job, NULL);
    ar->real = all_real(ar, constants, constants_size) && all_real(ar, start, start_size) &&
               all_real(ar, offsets, offsets_size);
    Py_ssize_t sizes_size = (order + 1) * (Py_ssize_t)sizeof(double);
    output coefficients = {0}, values = {0};
    set_start(&m, (const number *)start);
    job.thread = PyEval_SaveThread();
    if (passes == 1 && has_vector_path(&m, recurrence_size) &&
        load_fixed_series(&fixed, &m, (const int32_t *)recurrence))
        job.vector_steps = expand_in_fixed_point(&fixed, slots, count);
    for (int pass = 1; pass <= passes && !job.vector_steps; pass++) /* early passes are rough, and need few terms */
        for (int n = 0; n <= order && 2 * n * passes <= 3 * order * pass && !interrupted(&job); n++) advance(&m, n);
    for (int n = 0; n <= order; n++) sizes[n] = -INFINITY;
    for (int i = 0; i < count; i++)
        for (int n = 0, length = m.length[slots[i]]; n <= order; n++) {
            const number *c = length && n >= length ? zero : at(ar, m.slot[slots[i]], n);
            append(&job, &coefficients, c);
            sizes[n] = fmax(sizes[n], log2_abs(ar, c));
        }
    for (const char *offset = offsets; offset < offsets + offsets_size && !interrupted(&job); offset += ar->size) {
        memcpy(m.step, offset, ar->size);
        evaluate(&m, slots, count, order, results);
        for (int i = 0; i < count; i++) append(&job, &values, at(ar, results, i));
    }
    PyEval_RestoreThread(job.thread);
    return finish_job(&job, Py_BuildValue("Ny#NN", take_bytes(&coefficients), sizes, sizes_size,
                                          take_bytes(&values), work_of(&job)));
}

static number *powers_of(job *job, const number *z, int count) {
    number *powers = allocate_numbers(job, count);
    if (powers) set_double(&job->ar, powers, 1);
    for (int n = 1; powers && n < count; n++)
        multiply(&job->ar, at(&job->ar, powers, n), z, at(&job->ar, powers, n - 1));
    return powers;
}

/* sum_series(bits, coefficients, count, offset) gives the values of so many series of one length. */
static PyObject *sum_series(PyObject *self, PyObject *args) {
    long bits;
    int count;
    const char *coefficients, *offset;
    Py_ssize_t size, ignored;
    job job;
    if (!PyArg_ParseTuple(args, "ly#iy#", &bits, &coefficients, &size, &count, &offset, &ignored) ||
        !start_job(&job, bits))
        return NULL;
    arithmetic *ar = &job.ar;
    int length = (int)(size / ar->size / count);
    number *powers = powers_of(&job, (const number *)offset, length), *values = allocate_numbers(&job, count);
    pair *pairs = allocate(&job, length, sizeof(pair));
    if (job.out_of_memory) return finish_job(&job, NULL);
    for (int i = 0; i < count; i++) {
        for (int n = 0; n < length; n++) pairs[n] = (pair){at(ar, powers, n), at(ar, coefficients, i * length + n)};
        ar->dot(ar, at(ar, values, i), pairs, length);
    }
    return finish_job(&job, PyBytes_FromStringAndSize((const char *)values, count * (Py_ssize_t)ar->size));
}

/* One part of each term, in units of 2^exponent. */
static PyObject *whole_parts(job *job, const number *terms, int length, int part, long exponent) {
    arithmetic *ar = &job->ar;
    PyObject *list = PyList_New(length);
    char text[16 * (MAX_LIMBS + 2)];
    mpz_t whole;
    mpz_init(whole);
    for (int n = 0; list && n < length; n++) {
        const number *z = at(ar, terms, n);
        PyObject *item;
        if (z->used[part]) {
            long shift = LIMB_BITS * (z->exponent - ar->limbs + 1) - exponent;
            get_mantissa(ar, whole, z, part);
            if (shift < 0) mpz_tdiv_q_2exp(whole, whole, (mp_bitcnt_t)-shift);
            else mpz_mul_2exp(whole, whole, (mp_bitcnt_t)shift);
            item = PyLong_FromString(mpz_get_str(text, 16, whole), NULL, 16);
        } else {
            item = PyLong_FromLong(0);
        }
        if (item) PyList_SET_ITEM(list, n, item);
        else Py_CLEAR(list);
    }
    mpz_clear(whole);
    return list;
}

/* fix_series(bits, coefficients, their number in a series, step, length, count) gives the first terms c_n step^n of
 * the first series in fixed point: an exponent, the real parts and the imaginary parts for each. */
static PyObject *fix_series(PyObject *self, PyObject *args) {
    long bits;
    int stride, length, count;
    const char *coefficients, *step;
    Py_ssize_t ignored;
    job job;
    if (!PyArg_ParseTuple(args, "ly#iy#ii", &bits, &coefficients, &ignored, &stride, &step, &ignored, &length,
                          &count) ||
        !start_job(&job, bits))
        return NULL;
    arithmetic *ar = &job.ar;
    number *powers = powers_of(&job, (const number *)step, length), *terms = allocate_numbers(&job, length);
    PyObject *list = job.out_of_memory ? NULL : PyList_New(count);
    for (int i = 0; list && i < count; i++) {
        double largest = -INFINITY;
        for (int n = 0; n < length; n++) {
            multiply(ar, at(ar, terms, n), at(ar, powers, n), at(ar, coefficients, i * stride + n));
            largest = fmax(largest, log2_abs(ar, at(ar, terms, n)));
        }
        long exponent = largest > -INFINITY ? (long)floor(largest) - bits : 0;
        PyObject *item = Py_BuildValue("lNN", exponent, whole_parts(&job, terms, length, 0, exponent),
                                       whole_parts(&job, terms, length, 1, exponent));
        if (!item) break;
        PyList_SET_ITEM(list, i, item);
    }
    return finish_job(&job, list);
}

/* compare(bits, numbers, other bits, as many others) gives two doubles for each pair: log2 of the modulus of the
 * other, and of the difference. */
static PyObject *compare(PyObject *self, PyObject *args) {
    long bits[2];
    const char *data[2];
    Py_ssize_t size, ignored;
    job job;
    if (!PyArg_ParseTuple(args, "ly#ly#", bits, data, &size, bits + 1, data + 1, &ignored) ||
        !start_job(&job, bits[0] > bits[1] ? bits[0] : bits[1]))
        return NULL;
    arithmetic *ar = &job.ar, own[2] = {arithmetic_of(limbs_for(bits[0])), arithmetic_of(limbs_for(bits[1]))};
    Py_ssize_t count = size / (Py_ssize_t)own[0].size;
    number *z = allocate_numbers(&job, 5), *other = at(ar, z, 1), *one = at(ar, z, 2), *minus = at(ar, z, 3);
    double *found = allocate(&job, 2 * count, sizeof(double));
    if (job.out_of_memory) return finish_job(&job, NULL);
    set_double(ar, one, 1), set_double(ar, minus, -1);
    for (Py_ssize_t i = 0; i < count; i++) {
        for (int k = 0; k < 2; k++) widen(ar, at(ar, z, k), own + k, at(own + k, data[k], i));
        combine(ar, at(ar, z, 4), one, z, minus, other);
        found[2 * i] = log2_abs(ar, other), found[2 * i + 1] = log2_abs(ar, at(ar, z, 4));
    }
    return finish_job(&job, PyBytes_FromStringAndSize((const char *)found, 2 * count * (Py_ssize_t)sizeof(double)));
}

/* step_through(bits, tableau, pieces, degree, start, stops, control, whether it may take the vector path)
 * gives (status, states at the stops, next step, accepted, rejected, work). */
static PyObject *step_through(PyObject *self, PyObject *args) {
    long bits;
    const char *tableau, *pieces, *start, *stops;
    Py_ssize_t ignored, pieces_size, start_size, stops_size;
    int vectorised;
    potential v = {0};
    rk_control control = {0};
    job job;
    if (!PyArg_ParseTuple(args, "ly#y#iy#y#(ddddl)p", &bits, &tableau, &ignored, &pieces, &pieces_size, &v.degree,
                          &start, &start_size, &stops, &stops_size, &control.log2_tolerance, &v.log2_negligible,
                          &control.log2_slope_weight, &control.step, &control.max_steps, &vectorised) ||
        !start_job(&job, bits))
        return NULL;
    v.pieces = (const number *)pieces, v.count = (int)(pieces_size / (job.ar.size * (v.degree + 2)));
    job.ar.real = all_real(&job.ar, pieces, pieces_size) && all_real(&job.ar, start, start_size) &&
                  all_real(&job.ar, stops, stops_size);
    vectorised = vectorised && vector_unit() && bits < FIXED_BITS * UNROLLED_LIMBS;
    output found = {0};
    job.thread = PyEval_SaveThread();
    enum status status = dormand_prince(&job, &v, (const int64_t(*)[ROW_LENGTH])tableau, vectorised,
                                        (const number *)start, (const number *)stops, (int)(stops_size / job.ar.size),
                                        &control, &found);
    PyEval_RestoreThread(job.thread);
    return finish_job(&job, Py_BuildValue("iNdllN", status, take_bytes(&found), control.step, control.accepted,
                                          control.rejected, work_of(&job)));
}

#include "disc_functions.h"

static PyMethodDef functions[] = {{"pack", pack, METH_VARARGS},
                                  {"unpack", unpack, METH_VARARGS},
                                  {"integrate", integrate, METH_VARARGS},
                                  {"expand", expand, METH_VARARGS},
                                  {"sum_series", sum_series, METH_VARARGS},
                                  {"fix_series", fix_series, METH_VARARGS},
                                  {"compare", compare, METH_VARARGS},
                                  {"step_through", step_through, METH_VARARGS},
                                  {"log2_moduli", log2_moduli, METH_VARARGS},
                                  {"log2_radius", log2_radius, METH_VARARGS},
                                  {"scale_series", scale_series, METH_VARARGS},
                                  {"roots", roots, METH_VARARGS},
                                  {"turns", turns, METH_VARARGS},
                                  {"quotients", quotients, METH_VARARGS},
                                  {"next_centre", next_centre, METH_VARARGS},
                                  {"derivatives", derivatives, METH_VARARGS},
                                  {NULL}};

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_native", NULL, -1, functions};

PyMODINIT_FUNC PyInit__native(void) {
    PyObject *module = PyModule_Create(&definition);
    if (module && PyModule_AddStringConstant(module, "gmp_version", gmp_version)) Py_CLEAR(module);
    if (module && PyModule_AddStringConstant(module, "vector_unit", vector_unit() ? vector_unit() : ""))
        Py_CLEAR(module);
    if (module && PyModule_AddStringConstant(module, "fingerprint", FINGERPRINT)) Py_CLEAR(module);
    return module;
}
