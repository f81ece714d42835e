/* Adaptive Clenshaw-Curtis quadrature, with 31 points and the 16 among them for the error. Unlike Gauss's, these
   rules look at the ends, so they notice a narrow peak there, such as that of exp(-z) on a long interval. */
enum { RULE_POINTS = 31, MOST_PIECES = 500 };
static const double RULE_NODES[RULE_POINTS] = {$nodes};
static const double FINE_WEIGHTS[RULE_POINTS] = {$fine};
static const double COARSE_WEIGHTS[RULE_POINTS] = {$coarse};

typedef struct {
    double low, high, sum, size, error;
} Piece;

static Piece measure_piece(Body *body, const double *captured, double low, double high) {
    double points[RULE_POINTS], values[RULE_POINTS], fine = 0, coarse = 0, size = 0, width = high - low;
    for (int k = 0; k < RULE_POINTS; k++) points[k] = k == RULE_POINTS - 1 ? high : low + width * RULE_NODES[k];
    body(captured, points, values, RULE_POINTS);
    int singular = 0;
    for (int k = 0; k < RULE_POINTS; k++) {
        /* A singular end is left out, and bisection closes in on it. */
        if ((points[k] == low || points[k] == high) && !(fabs(values[k]) < INFINITY)) continue;
        /* So is one such point inside, as 0 is for sin(z)/z, but the piece must then be split. */
        if (!(fabs(values[k]) < INFINITY) && !singular++) continue;
        fine += FINE_WEIGHTS[k] * values[k];
        coarse += COARSE_WEIGHTS[k] * values[k];
        size += FINE_WEIGHTS[k] * fabs(values[k]);
    }
    return (Piece){low, high, fine * width, fabs(size * width), fabs((singular ? size : fine - coarse) * width)};
}

/* To a relative error of about 1e-13. NaN where even 1e-7 is out of reach, as it is for a divergent integral. */
static double integral(Body *body, const double *captured, double low, double high) {
    Piece pieces[MOST_PIECES];
    pieces[0] = measure_piece(body, captured, low, high);
    for (int count = 1;; count++) {
        double sum = 0, size = 0, error = 0;
        int worst = 0;
        for (int k = 0; k < count; k++) {
            sum += pieces[k].sum;
            size += pieces[k].size;
            error += pieces[k].error;
            if (pieces[k].error > pieces[worst].error) worst = k;
        }
        if (!(error > 1e-13 * size)) return sum;
        Piece split = pieces[worst];
        double middle = split.low / 2 + split.high / 2;
        if (count == MOST_PIECES || fabs(split.high - split.low) < 1e-15 * fabs(middle))
            return error <= 1e-7 * size ? sum : NAN;
        pieces[worst] = measure_piece(body, captured, split.low, middle);
        pieces[count] = measure_piece(body, captured, middle, split.high);
    }
}
