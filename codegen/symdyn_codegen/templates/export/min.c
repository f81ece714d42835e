/* Unlike fmin, this passes a NaN on. */
static double minimum(double a, double b) { return a < b || isnan(a) ? a : b; }
