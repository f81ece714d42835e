/* The real branches 0 and -1 of Lambert's W, by Halley's method. */
static double lambertw(double x, double branch) {
    const double e = 2.718281828459045;
    double gap = (x + 0.36787944117144233) - 1.2428753672788363e-17; /* x + 1/e */
    if (!(gap > -1e-16) || (branch != 0 && (branch != -1 || x > 0))) return NAN;
    if (x == 0 || x == INFINITY) return branch == 0 ? x : -INFINITY;
    double w;
    if (x < -0.25) {
        double p = (branch == 0 ? 1 : -1) * sqrt(2 * e * (gap > 0 ? gap : 0));
        w = -1 + p * (1 + p * (-1.0 / 3 + p * (11.0 / 72 + p * (-43.0 / 540 + p * (769.0 / 17280 - p * 221 / 8505)))));
        if (fabs(p) < 0.01) return w;
    } else if (branch == 0 && x < 3) {
        w = x / (1 + (x > 0 ? 0.7 * x : x));
    } else {
        w = log(fabs(x)) - log(fabs(log(fabs(x))));
    }
    for (int round = 0; round < 20; round++) {
        double half = exp(-w / 2), miss = w - x * half * half;
        double step = miss / (w + 1 - (w + 2) * miss / (2 * w + 2));
        w -= step;
        if (fabs(step) <= 1e-15 * fabs(w)) break;
    }
    return w;
}
