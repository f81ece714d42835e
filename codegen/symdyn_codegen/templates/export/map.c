/* Takes the state from time `from` to time `to`. */
void ${name}_iterate(double *state, const double *parameters, long from, long to) {
    for (long t = from; t < to; t++) ${name}_right_sides(state, parameters, (double)t, state);
}
