/* The explicit Runge-Kutta pair of Dormand and Prince, of orders 5 and 4, with the weights of tableau.h. */

#define ERROR_ORDER 5
#define WHEN_STUCK STIFF
#define MOST_POOL_STEPS 4

INLINE vec combination(pack (*stages)[ROWS], const double *weights, int count, int row, int u) {
    vec sum = stages[0][row][u] * weights[0];
    for (int j = 1; j < count; j++) sum = v_fma(stages[j][row][u], splat(weights[j]), sum);
    return sum;
}

/* One step from the block's state, whose derivative is `rate`, to the time next[TIME]. */
static void attempt(const Flow *flow, const pack *rate, const pack h, pack *next, pack *next_rate, pack *error) {
    const Block *block = flow->block;
    pack stages[7][ROWS], end;
    __builtin_memcpy(stages[0], rate, sizeof stages[0]);
    EACH(end[u] = next[TIME][u]);
    for (int s = 1; s < 7; s++) {
        EACH_ROW(row, ROWS)
            EACH(next[row][u] = v_fma(combination(stages, STAGE_WEIGHTS[s], s, row, u), h[u], block->x[row][u]));
        EACH(next[TIME][u] = s < 5 ? v_fma(h[u], splat(STAGE_TIMES[s]), block->x[TIME][u]) : end[u]);
        derivative(block->fixed, next, stages[s]);
    }
    __builtin_memcpy(next_rate, stages[6], sizeof stages[6]);
    EACH_ROW(row, ROWS) EACH(error[row][u] = combination(stages, ERROR_WEIGHTS, 7, row, u) * h[u]);
}
