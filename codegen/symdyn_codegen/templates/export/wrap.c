/* A remainder, unless rounding gave it the wrong sign for its divisor. */
static double wrap(double rest, double divisor) { return rest * divisor < 0 ? 0 : rest; }
