/* The value of a polynomial, highest power first. What rounding cannot tell from zero is zero if `snap` is set. */
static double polynomial_at(const double *c, int degree, double x, int snap) {
    double value = 0, size = 0;
    for (int k = 0; k <= degree; k++) {
        value = value * x + c[k];
        size = size * fabs(x) + fabs(c[k]);
    }
    return snap && fabs(value) <= 2.3e-16 * degree * size ? 0 : value;
}

/* The distinct real roots in rising order. At most one lies between neighbouring roots of the derivative. */
static int real_roots(const double *c, int degree, double *roots) {
    for (; degree > 0 && c[0] == 0; degree--) c++;
    if (degree < 1) return 0;
    double derivative[degree], fences[degree + 1], bound = 0;
    for (int k = 0; k < degree; k++) {
        derivative[k] = c[k] * (degree - k);
        double reach = pow(fabs(c[k + 1] / c[0]), 1.0 / (k + 1));
        if (reach != reach) return 0;
        bound = reach > bound ? reach : bound;
    }
    int turns = real_roots(derivative, degree - 1, fences + 1), found = 0;
    fences[0] = -2 * bound - 1;
    fences[turns + 1] = 2 * bound + 1;
    for (int k = 0; k <= turns; k++) {
        double low = fences[k], high = fences[k + 1];
        double at_low = polynomial_at(c, degree, low, 1), at_high = polynomial_at(c, degree, high, 1);
        if (at_low == 0) roots[found++] = low;
        if (at_low == 0 || at_high == 0 || (at_low < 0) == (at_high < 0)) continue;
        double middle = low < 0 && high > 0 ? 0 : low / 2 + high / 2;
        for (; low < middle && middle < high; middle = low / 2 + high / 2) {
            double value = polynomial_at(c, degree, middle, 0);
            if (value == 0) break;
            *((value < 0) == (at_low < 0) ? &low : &high) = middle;
        }
        roots[found++] = middle;
    }
    return found;
}

/* The root of that rank, from 1, or NaN where there are fewer. */
static double polynomial_root(const double *c, int degree, int rank) {
    double roots[degree + 1];
    return real_roots(c, degree, roots) >= rank ? roots[rank - 1] : NAN;
}
