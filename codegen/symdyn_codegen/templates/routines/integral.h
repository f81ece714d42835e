/* Adaptive Clenshaw-Curtis quadrature, with 31 points and the 16 among them for the error. Unlike Gauss's, these
   rules look at the ends, so they notice a narrow peak there, such as that of exp(-z) on a long interval. */
enum { RULE_POINTS = 31, MOST_PIECES = 500, MOST_PIECES_FOR_PEAKS = 200 };
static const double RULE_NODES[RULE_POINTS] = {$nodes};
static const double FINE_WEIGHTS[RULE_POINTS] = {$fine};
static const double COARSE_WEIGHTS[RULE_POINTS] = {$coarse};

/* Whether bounds on the integrand leave room for a peak that the rule's points could miss. */
typedef int PeakTest(const double *captured, double low, double width);

typedef struct {
    double low, high, sum, size, error;
    int is_tested;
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
    return (Piece){low, high, fine * width, fabs(size * width), fabs((singular ? size : fine - coarse) * width), 0};
}

/* The widest piece that may hide a peak, or -1. A peak that the bounds allow in a sixteenth of a piece is too narrow
   for its points. Where they allow one at every scale, as at a singular point, the search ends at a tiny width. */
static int suspect_piece(PeakTest *may_hide, const double *captured, Piece *pieces, int count, double least) {
    int widest = -1;
    for (int k = 0; k < count; k++) {
        if (pieces[k].is_tested) continue;
        double low = pieces[k].low < pieces[k].high ? pieces[k].low : pieces[k].high;
        double width = fabs(pieces[k].high - pieces[k].low);
        int is_suspect = 0;
        if (width > least && may_hide(captured, low, width))
            for (int part = 0; part < 16 && !is_suspect; part++)
                is_suspect = may_hide(captured, low + part * width / 16, width / 16);
        pieces[k].is_tested = !is_suspect;
        if (is_suspect && (widest < 0 || width > fabs(pieces[widest].high - pieces[widest].low))) widest = k;
    }
    return widest;
}

/* To a relative error of about 1e-13. NaN where even 1e-7 is out of reach, as it is for a divergent integral. */
static double integral(Body *body, PeakTest *may_hide, const double *captured, double low, double high) {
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
        if (!(error > 1e-13 * size)) {
            if (!may_hide || count >= MOST_PIECES_FOR_PEAKS || sum != sum) return sum;
            worst = suspect_piece(may_hide, captured, pieces, count, 1e-12 * fabs(high - low));
            if (worst < 0) return sum;
        }
        Piece split = pieces[worst];
        double middle = split.low / 2 + split.high / 2;
        if (count == MOST_PIECES || fabs(split.high - split.low) < 1e-15 * fabs(middle))
            return error <= 1e-7 * size ? sum : NAN;
        pieces[worst] = measure_piece(body, captured, split.low, middle);
        pieces[count] = measure_piece(body, captured, middle, split.high);
    }
}
