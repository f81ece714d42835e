/* What a step of length h from time t could leap over, from bounds on the right sides: 0 for nothing, 1 for a pulse,
   and 2 for a switch or too much of a period. */
static void find_obstacle(const double *state, const double *parameters, double t, double h, double *result) {
    (void)h;
$obstacle
}

/* Halves the step until nothing is in its way. A pulse that even the finest step does not clear is a singular point or
   a loose bound, and is passed in steps of *blind, which grow. */
static double clear_step(const double *state, const double *parameters, double t, double h, double finest, double span,
                         double *blind) {
    double found;
    for (;; h /= 2) {
        find_obstacle(state, parameters, t, h, &found);
        if (found == 0 || h <= finest || (found == 1 && h <= *blind)) break;
    }
    *blind = found == 1 ? fmin(4 * h, 1e-3 * span) : 0;
    return h;
}

/* The rates, where a pool that a step has overdrawn counts as empty. A pool is a variable whose rate holds a root of
   itself. One that is drained even when empty keeps its NaN. */
static void guarded_rates(double *state, const double *parameters, double t, double *rates) {
    static const int is_pool[] = {$pools};
    int undefined = 0, emptied[${NAME}_VARIABLES];
    ${name}_right_sides(state, parameters, t, rates);
    for (int i = 0; i < ${NAME}_VARIABLES; i++) {
        emptied[i] = is_pool[i] && state[i] < 0 && isnan(rates[i]);
        if (emptied[i]) state[i] = 0, undefined = 1;
    }
    if (!undefined) return;
    ${name}_right_sides(state, parameters, t, rates);
    for (int i = 0; i < ${NAME}_VARIABLES; i++)
        if (emptied[i] && rates[i] < 0) rates[i] = NAN;
}
