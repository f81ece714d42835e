/* The zero between low and high, by cutting the bracket in nine until no number is left inside it.
   The ends may be poles or further zeros. NaN where the sign does not change, or does so at a pole. */
static double bracketed_root(Body *body, const double *captured, double low, double high) {
    double points[8], values[8], ends[2] = {low, high}, signs[2];
    if (low > high) return bracketed_root(body, captured, high, low);
    body(captured, ends, signs, 2);
    for (int k = 0; k < 2; k++) {
        for (double margin = 1e-15; margin < 1e-5; margin *= 1e3) {
            if (fabs(signs[k]) > 0 && fabs(signs[k]) < INFINITY) break;
            ends[k] = k ? high - margin * (high - low) : low + margin * (high - low);
            body(captured, ends + k, signs + k, 1);
        }
    }
    /* Beside a zero at an end, rounding may give the wrong sign. */
    for (double margin = 1e-12; !((signs[0] < 0 && signs[1] > 0) || (signs[0] > 0 && signs[1] < 0)); margin *= 1e3) {
        if (margin > 1e-5) return NAN;
        ends[0] = low + margin * (high - low);
        ends[1] = high - margin * (high - low);
        body(captured, ends, signs, 2);
    }
    double last = signs[0], first_size = 0;
    for (low = ends[0], high = ends[1];;) {
        double width = high - low;
        for (int k = 0; k < 8; k++) points[k] = low + width * ((k + 1) / 9.0);
        body(captured, points, values, 8);
        if (first_size == 0)
            for (int k = 0; k < 8; k++) first_size += fabs(values[k]) < INFINITY ? fabs(values[k]) : 0;
        for (int k = 0; k < 8; k++) {
            if (values[k] != values[k]) return NAN;
            if (values[k] == 0) return points[k];
            if ((values[k] < 0) != (signs[0] < 0)) {
                high = points[k];
                break;
            }
            low = points[k];
            last = values[k];
        }
        if (!(high - low < width)) return fabs(last) > 1e6 * (first_size + fabs(signs[0])) ? NAN : low;
    }
}
