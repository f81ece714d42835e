/* Takes the state from time `from` on to time `to`, by the Runge-Kutta pair of Dormand and Prince. Returns 0, or 1
   if the orbit blows up, the steps run out or `to` lies before `from`. With atol = 0, every variable keeps its relative
   accuracy down to 1e-290. A stiff model needs an implicit solver, with the Jacobian above. */
int ${name}_integrate(double *state, const double *parameters, double from, double to, double rtol, double atol) {
    enum { N = ${NAME}_VARIABLES };
$tableau
    const double span = to - from;
    double stages[7][N], next[N], peak[N] = {0}, wish = 1e-6 * span, blind = 0;
    for (long attempts = 0; from < to; attempts++) {
        double finest = 1e-14 * fmax(fabs(from), 1e-3 * span), worst = 0;
        double h = fmin(fmin(wish, $longest_share * span), to - from);
        h = clear_step(state, parameters, from, h, finest, span, &blind);
        double arrival = h == to - from ? to : from + h;
        h = arrival - from;
        if (!(h > 0) || attempts == 100000000) return 1;
        for (int s = 0; s < 7; s++) {
            for (int i = 0; i < N; i++) {
                next[i] = state[i];
                for (int j = 0; j < s; j++) next[i] += h * STAGE_WEIGHTS[s][j] * stages[j][i];
            }
            guarded_rates(next, parameters, s < 5 ? from + h * STAGE_TIMES[s] : arrival, stages[s]);
        }
        for (int i = 0; i < N; i++) {
            double error = 0, size = fmax(fabs(state[i]), fabs(next[i]));
            for (int s = 0; s < 7; s++) error += h * ERROR_WEIGHTS[s] * stages[s][i];
            error = fabs(error) / (atol + 1e-300 + rtol * size);
            /* No step is short enough for a variable that is just reaching or leaving 0. */
            if (h <= 1e3 * finest && size <= 1e-3 * peak[i] && isfinite(error)) continue;
            if (h <= 1e3 * finest && fabs(state[i]) <= 1e3 * h * fabs(stages[6][i]) && peak[i] == 0) continue;
            worst = isfinite(error) ? fmax(worst, error) : HUGE_VAL;
        }
        int crosses_switch = h <= 2 * finest && wish > 4 * finest && worst < HUGE_VAL;
        if (worst <= 1 || crosses_switch) {
            for (int i = 0; i < N; i++) {
                if (h > 1e3 * finest) peak[i] = fmax(peak[i], fabs(state[i]));
                state[i] = next[i];
            }
            from = arrival;
        }
        double proposal = h * fmin(5, fmax(0.2, 0.8 * pow(worst, -0.2)));
        /* A step that was cut short says nothing against a longer one. */
        wish = (worst <= 1 || crosses_switch) && h < 0.99 * wish ? fmax(wish, proposal) : proposal;
    }
    return from == to ? 0 : 1;
}
