/* The work on a disc that machine numbers can do: the roots of a polynomial, their count, the values of a quotient,
 * and the choice of the next centre. The disc is |t| <= 1. kernel/twin_discs.py has the same functions in Python. */
#include <float.h>

#define TWO_PI 6.283185307179586

typedef double complex point;
typedef long double complex long_point;

/* C's own product and quotient test for infinities at every call, which would take most of the time here. */
INLINE point times(point a, point b) {
    return CMPLX(creal(a) * creal(b) - cimag(a) * cimag(b), creal(a) * cimag(b) + cimag(a) * creal(b));
}

INLINE double squared_modulus(point z) { return creal(z) * creal(z) + cimag(z) * cimag(z); }

INLINE double modulus(point z) { return sqrt(squared_modulus(z)); }

INLINE point reciprocal(point z) {
    double scale = 1 / squared_modulus(z);
    return CMPLX(creal(z) * scale, -cimag(z) * scale);
}

/* ---- Roots, by the method of Aberth and Ehrlich, with the starting values of Bini (Numer. Algorithms 13, 1996) ---- */

#define ROUGH_CUT 1e-7    /* The first sweeps leave out the last terms that are below this, relative to the first. */
#define FINE_CUT 1e-19    /* The last sweeps leave out only those below this. */
#define NEAR_ROOT 1.3     /* A root within this radius is refined as far as doubles allow, and is returned. */
#define ROUGH_STEP 1e-2   /* A root further out is left alone once it moves by less than this, relatively. */
#define MAX_SWEEPS 80     /* A multiple root converges only linearly, and takes about half as many. */
#define BLUR_FACTOR 8     /* With this factor, the blurs of the roots into which noise splits a multiple one overlap. */

typedef struct {
    const point *terms;  /* These are the coefficients, from degree 0 up. */
    const double *noise; /* This has a bound on the error of each. */
    int degree;
} polynomial;

typedef struct {
    point value, slope;
    double noise;
} horner_sum;

static horner_sum horner(polynomial p, point t) {
    horner_sum sum = {0, 0, 0};
    double radius = modulus(t);
    for (int n = p.degree; n >= 0; n--) {
        sum.slope = times(sum.slope, t) + sum.value;
        sum.value = times(sum.value, t) + p.terms[n];
        sum.noise = sum.noise * radius + p.noise[n];
    }
    return sum;
}

/* p'(t)/p(t) for |t| > 1, from the reversed polynomial in 1/t, whose sum cannot overflow. It is 0 at a root. */
static point outer_logarithmic_slope(polynomial p, point t) {
    point inverse = reciprocal(t), value = 0, slope = 0;
    for (int n = 0; n <= p.degree; n++) {
        slope = times(slope, inverse) + value;
        value = times(value, inverse) + p.terms[n];
    }
    if (!(squared_modulus(value) > 0)) return 0;
    return times(inverse, p.degree - times(inverse, times(slope, reciprocal(value))));
}

/* The degree that is left when the last terms are dropped that are below `cut` times the largest of the first four. */
static int degree_above(polynomial p, double cut) {
    double first = 0;
    for (int n = 0; n < 4 && n <= p.degree; n++) first = fmax(first, squared_modulus(p.terms[n]));
    int degree = p.degree;
    while (degree > 0 && squared_modulus(p.terms[degree]) <= cut * cut * first) degree--;
    return degree;
}

/* An edge of Newton's polygon from degree j to k tells that k - j roots have about the modulus |c_j/c_k|^(1/(k - j)).
 * They are spread round that circle, from an angle that no symmetry shares. `logs` is room for degree + 1 numbers. */
static void starting_values(polynomial p, double *logs, point *roots) {
    for (int n = 0; n <= p.degree; n++) logs[n] = 0.5 * log(fmax(squared_modulus(p.terms[n]), 1e-280));
    for (int j = 0, k; j < p.degree; j = k) {
        double steepest = -INFINITY;
        k = p.degree;
        for (int n = j + 1; n <= p.degree; n++) {
            double slope = (logs[n] - logs[j]) / (n - j);
            if (slope >= steepest) steepest = slope, k = n;
        }
        for (int n = j; n < k; n++) {
            double angle = TWO_PI * (n - j) / (k - j) + 2.4 * j + 0.7;
            roots[n] = exp(-steepest) * CMPLX(cos(angle), sin(angle));
        }
    }
}

/* Moves root i by Newton's step for p divided by the factors of all the other roots. Tells whether it is settled. */
static int move_root(polynomial p, point *roots, int count, int i) {
    point t = roots[i], pull;
    int is_near = squared_modulus(t) < NEAR_ROOT * NEAR_ROOT;
    if (is_near) {
        horner_sum sum = horner(p, t);
        if (!(modulus(sum.value) > sum.noise)) return 1;
        pull = times(sum.slope, reciprocal(sum.value));
    } else {
        pull = outer_logarithmic_slope(p, t);
        if (pull == 0) return 1;
    }
    for (int j = 0; j < count; j++)
        if (j != i) pull -= reciprocal(t - roots[j]);
    point step = reciprocal(pull);
    if (!isfinite(squared_modulus(step))) return 1;
    roots[i] = t - step;
    if (is_near) return squared_modulus(step) < 1e-32;
    return squared_modulus(step) < ROUGH_STEP * ROUGH_STEP * (squared_modulus(t) - 1);
}

static void sweep_until_settled(polynomial p, point *roots, int count, char *settled) {
    for (int sweep = 0, moving = 1; moving && sweep < MAX_SWEEPS; sweep++) {
        moving = 0;
        for (int i = 0; i < count; i++) {
            if (!settled[i]) settled[i] = (char)move_root(p, roots, count, i);
            moving |= !settled[i];
        }
    }
}

/* Puts the roots within NEAR_ROOT first in `roots`, and returns their number. A blur is a few times the distance by
 * which the noise could move a root. Each of the three arrays has room for degree + 1 entries. */
static int find_roots(polynomial p, point *roots, double *blurs, char *settled) {
    polynomial rough = p;
    int count = rough.degree = degree_above(p, ROUGH_CUT), near_count = 0;
    p.degree = degree_above(p, FINE_CUT);
    starting_values(rough, blurs, roots);
    memset(settled, 0, count);
    sweep_until_settled(rough, roots, count, settled);
    for (int i = 0; i < count; i++) settled[i] = !(modulus(roots[i]) < NEAR_ROOT);
    sweep_until_settled(p, roots, count, settled);
    for (int i = 0; i < count; i++) {
        if (!(modulus(roots[i]) < NEAR_ROOT)) continue;
        horner_sum sum = horner(p, roots[i]);
        blurs[near_count] = BLUR_FACTOR * (modulus(sum.value) + sum.noise) / fmax(modulus(sum.slope), DBL_MIN);
        roots[near_count++] = roots[i];
    }
    return near_count;
}

/* ---- The count, by the argument principle ---- */

#define CIRCLE_POINTS 128
#define MAX_HALVINGS 10 /* An arc over which the phase turns by more than a radian is halved, at most so often. */

/* The change in the phase of p along an arc of the circle, at whose ends it has the two values. */
static double phase_change(polynomial p, double radius, double from, double to, point first, point last, int halvings) {
    double change = carg(times(last, conj(first)));
    if (fabs(change) < 1) return change;
    if (!halvings) return NAN;
    double angle = (from + to) / 2;
    point middle = horner(p, radius * CMPLX(cos(angle), sin(angle))).value;
    return phase_change(p, radius, from, angle, first, middle, halvings - 1) +
           phase_change(p, radius, angle, to, middle, last, halvings - 1);
}

/* The number of turns of p round the circle |t| = radius, or -1 if its phase cannot be followed. */
static int count_turns(polynomial p, double radius) {
    point places[CIRCLE_POINTS], values[CIRCLE_POINTS];
    double arc = TWO_PI / CIRCLE_POINTS, total = 0;
    point rotation = CMPLX(cos(arc), sin(arc));
    p.degree = degree_above(p, FINE_CUT);
    for (int k = 0; k < CIRCLE_POINTS; k++) places[k] = k ? times(places[k - 1], rotation) : radius, values[k] = 0;
    for (int n = p.degree; n >= 0; n--)
        for (int k = 0; k < CIRCLE_POINTS; k++) values[k] = times(values[k], places[k]) + p.terms[n];
    for (int k = 0; k < CIRCLE_POINTS; k++)
        total += phase_change(p, radius, k * arc, (k + 1) * arc, values[k], values[(k + 1) % CIRCLE_POINTS], MAX_HALVINGS);
    return isnan(total) ? -1 : (int)lround(total / TWO_PI);
}

/* ---- Values, in long doubles ---- */

typedef struct {
    const long_point *terms;
    const double *noise;
    int degree;
} long_polynomial;

/* The value at t, and in `error` a bound on its relative error. */
static long_point long_value(long_polynomial p, long_point t, double *error) {
    long double x = creall(t), y = cimagl(t), re = 0, im = 0;
    double radius = modulus((point)t), noise = 0;
    for (int n = p.degree; n >= 0; n--) {
        long double next_re = re * x - im * y + creall(p.terms[n]);
        im = re * y + im * x + cimagl(p.terms[n]);
        re = next_re;
        noise = noise * radius + p.noise[n];
    }
    *error = noise > 0 ? noise / (double)sqrtl(re * re + im * im) : 0;
    return CMPLXL(re, im);
}

/* factor top(t) / bottom(t)^power, and in `error` a bound on its relative error before it is rounded to doubles. */
static point quotient_value(long_polynomial top, long_polynomial bottom, int power, long double factor, long_point t,
                            double *error) {
    double top_error, bottom_error;
    long_point value = long_value(top, t, &top_error), divisor = long_value(bottom, t, &bottom_error);
    long double x = creall(divisor), y = cimagl(divisor), norm = x * x + y * y;
    for (int k = 0; k < power; k++)
        value = CMPLXL((creall(value) * x + cimagl(value) * y) / norm, (cimagl(value) * x - creall(value) * y) / norm);
    *error = top_error + power * bottom_error;
    return (point)(value * factor);
}

/* ---- The next centre ---- */

#define FAN_ANGLES 15
#define FAN_STEP 0.12           /* This is the angle between two of the directions that are tried. */
#define RADIUS_PER_CLEARANCE 3.3 /* A disc is expected to be so many times as wide as the clearing about its centre. */
#define LARGEST_RADIUS 1.3 /* But it is not expected to be more than so many times as wide as the present one. */
#define RADIUS_WEIGHT 3.0
#define MISS_WEIGHT 2.0

typedef struct {
    point goal;
    double slack;
    const point *obstacles, *centres, *walls; /* A wall is a point on it, and then its direction. */
    const double *radii;
    int obstacle_count, centre_count, wall_count;
} centre_choice;

static double merit_of(const centre_choice *choice, point t) {
    for (const point *wall = choice->walls; wall < choice->walls + 2 * choice->wall_count; wall += 2)
        if (!(cimag(times(t - wall[0], conj(wall[1]))) > 0)) return -INFINITY;
    double squared_clearance = 1, overlap = 0;
    for (int j = 0; j < choice->obstacle_count; j++)
        squared_clearance = fmin(squared_clearance, squared_modulus(t - choice->obstacles[j]));
    double radius = fmin(LARGEST_RADIUS, RADIUS_PER_CLEARANCE * sqrt(squared_clearance));
    for (int j = 0; j < choice->centre_count; j++) {
        double depth = fmax(0, 1 - modulus(t - choice->centres[j]) / (choice->radii[j] + radius));
        overlap += depth * depth;
    }
    double miss = fmax(0, modulus(t - choice->goal) - choice->slack * radius);
    return RADIUS_WEIGHT * log(radius + DBL_MIN) - MISS_WEIGHT * miss - overlap;
}

/* The point of a fan about the goal's direction that has the highest merit. Returns 0 if the walls shut all of it out. */
static int choose_centre(const centre_choice *choice, point *best) {
    static const double distances[] = {1, 0.93, 0.85, 0.76, 0.65, 0.5, 0.3};
    double best_merit = -INFINITY, bearing = carg(choice->goal);
    for (int a = 0; a < FAN_ANGLES; a++) {
        double angle = bearing + FAN_STEP * (a - FAN_ANGLES / 2);
        point direction = CMPLX(cos(angle), sin(angle));
        for (size_t d = 0; d < sizeof distances / sizeof *distances; d++) {
            double merit = merit_of(choice, distances[d] * direction);
            if (merit > best_merit + 1e-9) best_merit = merit, *best = distances[d] * direction;
        }
    }
    return best_merit > -INFINITY;
}
