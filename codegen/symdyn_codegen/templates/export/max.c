/* Unlike fmax, this passes a NaN on. */
static double maximum(double a, double b) { return a > b || isnan(a) ? a : b; }
