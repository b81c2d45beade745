/* The kernels in C. twins.py says what each computes, and compiled.py calls them. Each checks the sizes it is given. */
#define Py_LIMITED_API 0x030B0000
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>

/* A build runs on any x86-64, and uses the wider registers where the processor has them. */
#if defined(__x86_64__) && defined(__GLIBC__)
#define WIDE __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define WIDE
#endif

enum { RUN = 32, LANES = 8, MOST_STATES = 64 }; /* RUN and LANES are sums that are kept in registers side by side */
typedef Py_ssize_t count;
#define COUNT(buffer, type) ((buffer).len / (count)sizeof(type))

static PyObject *finish(Py_buffer *buffers, int held, bool sizes_fit) {
    while (held--) PyBuffer_Release(&buffers[held]);
    if (sizes_fit) Py_RETURN_NONE;
    PyErr_SetString(PyExc_ValueError, "the arrays' sizes do not fit each other");
    return NULL;
}

WIDE static void likeness_at(float *restrict by_lag, const float *signal, const float *scale, const float *weights,
                             count taps, count tap_step, count max_lag) {
    for (count from = 0; from <= max_lag; from += RUN) {
        count first = from + RUN > max_lag + 1 ? max_lag + 1 - RUN : from; /* the last run overlaps the one before */
        float sums[RUN] = {0};
        for (count tap = 0; tap < taps; tap++) {
            if (weights[tap] == 0) continue;
            const float *earlier = signal + first + tap * tap_step;
            float here = signal[max_lag + tap * tap_step] * scale[max_lag] * weights[tap];
            for (int at = 0; at < RUN; at++) sums[at] += here * earlier[at];
        }
        for (int at = 0; at < RUN; at++) by_lag[max_lag - first - at] = sums[at] * scale[first + at];
    }
}

static PyObject *likeness(PyObject *self, PyObject *arguments) {
    Py_buffer held[4];
    count length, moments, tap_step, max_lag, anchor_step;
    if (!PyArg_ParseTuple(arguments, "w*y*y*y*nnnnn", held, held + 1, held + 2, held + 3, &length, &moments,
                          &tap_step, &max_lag, &anchor_step))
        return NULL;
    if (max_lag < RUN - 1 || moments <= max_lag || tap_step < 1 || anchor_step < 1) return finish(held, 4, false);
    count rows = COUNT(held[2], float) / moments, taps = COUNT(held[3], float);
    count anchors = (moments - max_lag - 1) / anchor_step + 1;
    if (moments + (taps - 1) * tap_step > length || COUNT(held[1], float) != rows * length ||
        COUNT(held[0], float) != rows * anchors * (max_lag + 1))
        return finish(held, 4, false);

    float *found = held[0].buf;
    const float *signal = held[1].buf, *scale = held[2].buf;
    for (count row = 0; row < rows; row++, signal += length, scale += moments)
        for (count start = 0; start < anchors * anchor_step; start += anchor_step, found += max_lag + 1)
            likeness_at(found, signal + start, scale + start, held[3].buf, taps, tap_step, max_lag);
    return finish(held, 4, true);
}

WIDE static void blend(float *restrict means, float *restrict state, const float *curve, count length, float memory) {
    for (count at = 0; at < length; at++) means[at] = state[at] = memory * state[at] + (1 - memory) * curve[at];
}

static PyObject *running_means(PyObject *self, PyObject *arguments) {
    Py_buffer held[3];
    count rows, steps, length;
    float memory;
    if (!PyArg_ParseTuple(arguments, "w*w*y*nnnf", held, held + 1, held + 2, &rows, &steps, &length, &memory))
        return NULL;
    count cells = COUNT(held[2], float);
    if (rows < 1 || steps < 1 || length < 1 || cells % (rows * steps * length) || COUNT(held[0], float) != cells ||
        COUNT(held[1], float) != rows * length)
        return finish(held, 3, false);

    float *means = held[0].buf, *state = held[1].buf;
    const float *curves = held[2].buf;
    for (count at = 0; at < cells / length; at++)
        blend(means + at * length, state + at / steps % rows * length, curves + at * length, length, memory);
    return finish(held, 3, true);
}

WIDE static float highest(const float *values, count length, float so_far) {
    float lanes[LANES];
    for (int lane = 0; lane < LANES; lane++) lanes[lane] = so_far;
    count at = 0;
    for (; at + LANES <= length; at += LANES)
#pragma GCC unroll 1 /* or the lanes are taken apart before they can be put into one register */
        for (int lane = 0; lane < LANES; lane++)
            lanes[lane] = values[at + lane] > lanes[lane] ? values[at + lane] : lanes[lane];
    for (; at < length; at++) so_far = values[at] > so_far ? values[at] : so_far;
    for (int lane = 0; lane < LANES; lane++) so_far = lanes[lane] > so_far ? lanes[lane] : so_far;
    return so_far;
}

static PyObject *maxima_until(PyObject *self, PyObject *arguments) {
    Py_buffer held[3];
    count length, first;
    if (!PyArg_ParseTuple(arguments, "w*y*y*nn", held, held + 1, held + 2, &length, &first)) return NULL;
    const int64_t *stops = held[2].buf;
    count rows = length > 0 ? COUNT(held[1], float) / length : 0, cells = COUNT(held[2], int64_t);
    bool sizes_fit = rows > 0 && cells % rows == 0 && COUNT(held[0], float) == cells;
    for (count at = 0; sizes_fit && at < cells; at++)
        sizes_fit = first >= 0 && stops[at] <= length && stops[at] >= (at % (cells / rows) ? stops[at - 1] : first);
    if (!sizes_fit) return finish(held, 3, false);

    float *found = held[0].buf;
    const float *curve = held[1].buf;
    for (count row = 0; row < rows; row++, curve += length) {
        float so_far = -INFINITY;
        for (count at = 0, from = first; at < cells / rows; at++, from = *stops++)
            *found++ = so_far = highest(curve + from, *stops - from, so_far);
    }
    return finish(held, 3, true);
}

static PyObject *spread(PyObject *self, PyObject *arguments) {
    Py_buffer held[2];
    count length;
    if (!PyArg_ParseTuple(arguments, "w*y*n", held, held + 1, &length)) return NULL;
    count rows = COUNT(held[0], double);
    if (COUNT(held[1], double) != rows * length) return finish(held, 2, false);

    double *found = held[0].buf;
    const double *signal = held[1].buf;
    for (count row = 0; row < rows; row++, signal += length) {
        double mean = 0, squares = 0;
        for (count at = 0; at < length; at++) mean += signal[at];
        mean /= length;
        for (count at = 0; at < length; at++) squares += (signal[at] - mean) * (signal[at] - mean);
        found[row] = sqrt(squares / length);
    }
    return finish(held, 2, true);
}

static PyObject *viterbi(PyObject *self, PyObject *arguments) {
    Py_buffer held[4];
    double per_unit, at_most, no_position;
    if (!PyArg_ParseTuple(arguments, "w*w*y*y*ddd", held, held + 1, held + 2, held + 3, &per_unit, &at_most,
                          &no_position))
        return NULL;
    count states = COUNT(held[0], double), cells = COUNT(held[3], double);
    if (states < 1 || states > MOST_STATES || cells % states || COUNT(held[1], int64_t) != cells ||
        COUNT(held[2], double) != cells + states)
        return finish(held, 4, false);

    double *score = held[0].buf, next[MOST_STATES], best = -INFINITY;
    int64_t *came_from = held[1].buf;
    const double *positions = held[2].buf, *gains = held[3].buf;
    for (count step = 0; step < cells; step += states) {
        for (count to = 0; to < states; to++)
            for (count from = 0; from < states; from++) {
                double paid = per_unit * fabs(positions[step + states + to] - positions[step + from]);
                paid = isnan(paid) ? no_position : fmin(paid, at_most);
                double option = gains[step + to] - (to == states - 1 && from == to ? 0 : paid) + score[from];
                if (from == 0 || option > next[to]) next[to] = option, came_from[step + to] = from;
            }
        for (count state = 0; state < states; state++) score[state] = next[state];
    }
    for (count state = 0; state < states; state++) best = fmax(best, score[state]);
    for (count state = 0; state < states; state++) score[state] -= best;
    return finish(held, 4, true);
}

WIDE static double dot(const double *a, const double *b, count length) {
    double lanes[LANES] = {0}, sum = 0;
    count at = 0;
    for (; at + LANES <= length; at += LANES)
        for (int lane = 0; lane < LANES; lane++) lanes[lane] += a[at + lane] * b[at + lane];
    for (; at < length; at++) sum += a[at] * b[at];
    for (int lane = 0; lane < LANES; lane++) sum += lanes[lane];
    return sum;
}

static PyObject *weighted_sums(PyObject *self, PyObject *arguments) {
    Py_buffer held[4];
    count length, taps;
    if (!PyArg_ParseTuple(arguments, "w*y*y*y*nn", held, held + 1, held + 2, held + 3, &length, &taps)) return NULL;
    const int64_t *starts = held[2].buf;
    count outputs = COUNT(held[2], int64_t), rows = length > 0 ? COUNT(held[1], double) / length : 0;
    bool sizes_fit = COUNT(held[0], double) == rows * outputs && COUNT(held[3], double) == outputs * taps;
    for (count at = 0; at < outputs; at++) sizes_fit &= starts[at] >= 0 && starts[at] <= length - taps;
    if (!sizes_fit) return finish(held, 4, false);

    double *sums = held[0].buf;
    const double *signal = held[1].buf, *weights = held[3].buf;
    for (count row = 0; row < rows; row++, signal += length)
        for (count at = 0; at < outputs; at++) *sums++ = dot(signal + starts[at], weights + at * taps, taps);
    return finish(held, 4, true);
}

static PyMethodDef methods[] = {
    {"likeness", likeness, METH_VARARGS, NULL},
    {"maxima_until", maxima_until, METH_VARARGS, NULL},
    {"running_means", running_means, METH_VARARGS, NULL},
    {"spread", spread, METH_VARARGS, NULL},
    {"viterbi", viterbi, METH_VARARGS, NULL},
    {"weighted_sums", weighted_sums, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};
static PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "_loops", .m_methods = methods};

PyMODINIT_FUNC PyInit__loops(void) { return PyModuleDef_Init(&module); }
