/* RODAS, the L-stable Rosenbrock pair of orders 4 and 3 of Hairer and Wanner, with the exact Jacobian.
   Pivoting differs from orbit to orbit, so a block holds one orbit, copied across the lanes. */

#define ERROR_ORDER 4
#define WHEN_STUCK FAILED
#define MOST_POOL_STEPS 1000
#define GAMMA 0.25

static const double STAGE_TIMES[6] = {0, 0.386, 0.21, 0.63, 1, 1};
static const double TIME_WEIGHTS[6] = {0.25, -0.1043, 0.1035, -0.0362, 0, 0};
static const double STAGE_WEIGHTS[6][5] = {
    {0},
    {1.544},
    {0.9466785280815826, 0.2557011698983284},
    {3.314825187068521, 2.896124015972201, 0.9986419139977817},
    {1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950},
    {1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950, 1},
};
static const double COUPLINGS[6][5] = {
    {0},
    {-5.6688},
    {-2.430093356833875, -0.2063599157091915},
    {-0.1073529058151375, -9.594562251023355, -20.47028614809616},
    {7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160},
    {8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054},
};

/* LU factors with partial pivoting. Row i is zero outside first[i] <= j < last[i], which makes a band cheap.
   Pivots are weighed by each variable's tolerance, lest the rounding of large ones swamp a rare or absent species. */
typedef struct {
    double entries[ROWS][ROWS], weights[ROWS];
    int source[ROWS], first[ROWS], last[ROWS];
} Factors;

static void factorise(Factors *lu) {
    for (int k = 0; k < ROWS; k++) {
        int best = k;
        double largest = -1;
        for (int i = k; i < ROWS; i++) {
            int row = lu->source[i];
            double size = lu->first[row] <= k ? fabs(lu->entries[row][k]) * lu->weights[row] : 0;
            if (size > largest) largest = size, best = i;
        }
        int top = lu->source[best];
        lu->source[best] = lu->source[k];
        lu->source[k] = top;
        const double *pivot = lu->entries[top];
        for (int i = k + 1; i < ROWS; i++) {
            int below = lu->source[i];
            double *row = lu->entries[below];
            if (lu->first[below] > k || row[k] == 0) continue;
            double multiplier = row[k] /= pivot[k];
            for (int j = k + 1; j < lu->last[top]; j++) row[j] -= multiplier * pivot[j];
            if (lu->last[below] < lu->last[top]) lu->last[below] = lu->last[top];
        }
    }
}

static void solve(const Factors *lu, const double *right, double *x) {
    for (int i = 0; i < ROWS; i++) {
        int row = lu->source[i];
        double sum = right[row];
        for (int j = lu->first[row]; j < i; j++) sum -= lu->entries[row][j] * x[j];
        x[i] = sum;
    }
    for (int i = ROWS - 1; i >= 0; i--) {
        int row = lu->source[i];
        double sum = x[i];
        for (int j = i + 1; j < lu->last[row]; j++) sum -= lu->entries[row][j] * x[j];
        x[i] = sum / lu->entries[row][i];
    }
}

/* The factors of 1/(GAMMA*h) - J, and the derivative in time. An infinite slope, as of sqrt(x) at 0, counts as none. */
static void linearise(const Block *block, double h, Factors *lu, double *drift) {
    pack nonzeros[NONZEROS + 1];
    jacobian(block->fixed, block->x, nonzeros);
    __builtin_memset(lu->entries, 0, sizeof lu->entries);
    for (int i = 0; i < ROWS; i++) {
        lu->entries[i][i] = 1 / (GAMMA * h);
        lu->source[i] = lu->first[i] = i;
        lu->last[i] = i + 1;
        drift[i] = 0;
    }
    for (int k = 0; k < NONZEROS; k++) {
        int i = PLACES[k][0], j = PLACES[k][1];
        double slope = fabs(nonzeros[k][0][0]) < INFINITY ? nonzeros[k][0][0] : 0;
        if (j == TIME) {
            drift[i] = slope;
            continue;
        }
        lu->entries[i][j] -= slope;
        if (j < lu->first[i]) lu->first[i] = j;
        if (j >= lu->last[i]) lu->last[i] = j + 1;
    }
    factorise(lu);
}

static void attempt(const Flow *flow, const pack *rate, const pack step, pack *next, pack *next_rate, pack *error) {
    const Block *block = flow->block;
    Factors lu;
    double stages[6][ROWS], right[ROWS], drift[ROWS], h = step[0][0];
    vec end = next[TIME][0];
    for (int i = 0; i < ROWS; i++) lu.weights[i] = 1 / tolerance(flow, i, 0, v_abs(block->x[i][0]))[0];
    linearise(block, h, &lu, drift);
    for (int s = 0; s < 6; s++) {
        for (int i = 0; i < ROWS; i++) {
            double shift = 0, coupling = 0;
            for (int j = 0; j < s; j++) {
                shift += STAGE_WEIGHTS[s][j] * stages[j][i];
                coupling += COUPLINGS[s][j] * stages[j][i];
            }
            next[i][0] = block->x[i][0] + shift;
            right[i] = coupling / h + h * TIME_WEIGHTS[s] * drift[i];
        }
        next[TIME][0] = s < 4 ? block->x[TIME][0] + h * STAGE_TIMES[s] : end;
        if (s) derivative(block->fixed, next, next_rate);
        for (int i = 0; i < ROWS; i++) right[i] += (s ? next_rate : rate)[i][0][0];
        solve(&lu, right, stages[s]);
    }
    for (int i = 0; i < ROWS; i++) next[i][0] += error[i][0] = splat(stages[5][i]);
    derivative(block->fixed, next, next_rate);
}
