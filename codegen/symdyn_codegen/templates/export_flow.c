/* Takes the state from time `from` on to time `to`, by the Runge-Kutta pair of Dormand and Prince. Returns 0, or 1
   if the orbit blows up, the steps run out or `to` lies before `from`. A stiff model needs an implicit solver, with
   the Jacobian above. */
int ${name}_integrate(double *state, const double *parameters, double from, double to, double rtol, double atol) {
    enum { N = ${NAME}_VARIABLES };
$tableau
    double stages[7][N], next[N], h = 1e-6 * (to - from);
    for (long attempts = 0; from < to; attempts++) {
        double arrival = fmin(from + h, to), worst = 0;
        h = arrival - from;
        if (!(h > 0) || attempts == 100000000) return 1;
        for (int s = 0; s < 7; s++) {
            for (int i = 0; i < N; i++) {
                next[i] = state[i];
                for (int j = 0; j < s; j++) next[i] += h * STAGE_WEIGHTS[s][j] * stages[j][i];
            }
            ${name}_right_sides(next, parameters, from + h * STAGE_TIMES[s], stages[s]);
        }
        for (int i = 0; i < N; i++) {
            double error = 0;
            for (int s = 0; s < 7; s++) error += h * ERROR_WEIGHTS[s] * stages[s][i];
            error = fabs(error) / (atol + 1e-290 + rtol * fmax(fabs(state[i]), fabs(next[i])));
            worst = isfinite(error) ? fmax(worst, error) : HUGE_VAL;
        }
        if (worst <= 1) {
            for (int i = 0; i < N; i++) state[i] = next[i];
            from = arrival;
        }
        h *= fmin(5, fmax(0.2, 0.8 * pow(worst, -0.2)));
    }
    return from == to ? 0 : 1;
}
