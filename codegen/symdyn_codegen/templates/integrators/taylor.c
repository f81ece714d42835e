/* The Taylor method. The last two terms set the step, and the series itself gives the states between steps.

   Those terms can be small by accident, as for dx/dt = t^20 at t = 0. So a step counts only if the series
   also solves the equation at its far end. */

#define MOST_MISSES 3 /* of a thin layer in about ten attempts, after which a method that can be implicit takes over */
#define TERM(k, row) terms[((k)-1) * ROWS + (row)]

INLINE vec natural_step(const Flow *flow, const pack *terms, int u) {
    vec last = splat(0), before = splat(0);
    EACH_ROW(row, ROWS) {
        vec size = v_abs(flow->block->x[row][u]), weight = rough_reciprocal(tolerance(flow, row, u, size));
        /* A variable at 0 has no size to measure by yet, and is left to the test at the far end. */
        if (row < VARIABLES) weight = v_and(weight, v_lt(splat(0), size));
        last = larger(last, v_abs(TERM(ORDER, row)[u]) * weight);
        before = larger(before, v_abs(TERM(ORDER - 1, row)[u]) * weight);
    }
    return smaller(rough_power(last, -1.0 / ORDER), rough_power(before, -1.0 / (ORDER - 1)));
}

/* Records every time that falls inside the step, for the lanes that take it. */
OUTLINE void record_within(Flow *flow, int u, vec taken, vec until, const pack *terms) {
    const pack *x = flow->block->x;
    for (vec due; any(due = v_and(taken, v_lt(flow->next_time[u], until)));) {
        vec values[VARIABLES], h = flow->next_time[u] - x[TIME][u];
        for (int i = 0; i < VARIABLES; i++) {
            vec sum = TERM(ORDER, i)[u];
            UNROLLED for (int k = ORDER - 1; k; k--) sum = v_fma(sum, h, TERM(k, i)[u]);
            values[i] = v_fma(sum, h, x[i][u]);
        }
        record(flow, u, due, values);
    }
}

static void run_block(Job *job, Block *block) {
    Flow flow;
    pack terms[ORDER * ROWS], next[ROWS + 1], slope[ROWS], rate[ROWS], h, wish, longest, misses;
    pack *x = block->x;
    begin(&flow, job, block);
    EACH(wish[u] = longest[u] = splat(INFINITY); h[u] = misses[u] = splat(0));
    for (i64 attempts = 0; carry_on(&flow, attempts, wish); attempts++) {
        if (attempts % REVIEW_EVERY == REVIEW_EVERY - 1) review(&flow, h);
        series(block->fixed, x, terms);
        EACH(wish[u] = smaller(natural_step(&flow, terms, u), longest[u]));
        EACH(h[u] = smaller(wish[u], (flow.end - x[TIME][u]) * (1 + 0x1p-50)));
        limit_to_forcing(&flow, h);
        /* The step is the difference of two times, so that rounding does not let the clock drift. */
        EACH(next[TIME][u] = smaller(x[TIME][u] + h[u], splat(flow.end)); h[u] = next[TIME][u] - x[TIME][u]);
        EACH_ROW(row, ROWS) EACH(slope[row][u] = TERM(ORDER, row)[u];
                                 next[row][u] = v_fma(slope[row][u], h[u], TERM(ORDER - 1, row)[u]));
        UNROLLED for (int k = ORDER - 2; k >= 0; k--) {
            EACH_ROW(row, ROWS) EACH(slope[row][u] = v_fma(slope[row][u], h[u], next[row][u]);
                                     next[row][u] = v_fma(next[row][u], h[u], k ? TERM(k, row)[u] : x[row][u]));
        }
        derivative(block->fixed, next, rate);
        EACH({
            vec taken = flow.active[u], weight = h[u] * (0.25 / ORDER);
            EACH_ROW(row, ROWS) {
                vec allowed = tolerance(&flow, row, u, v_abs(x[row][u]) + v_abs(next[row][u]));
                taken = v_and(taken, v_lt(v_abs(rate[row][u] - slope[row][u]) * weight, allowed));
            }
            vec missed = misses_layer(&flow, u, taken, next);
            taken = v_unless(taken, missed);
            if (SATURATES) misses[u] = v_fma(misses[u], splat(0.9), v_and(missed, splat(1)));
            if (any(v_and(taken, v_lt(flow.next_time[u], next[TIME][u]))))
                record_within(&flow, u, taken, next[TIME][u], terms);
            EACH_ROW(row, ROWS + 1) x[row][u] = v_select(taken, next[row][u], x[row][u]);
            flow.steps[u] += v_and(taken, splat(1));
            longest[u] = v_select(taken, longest[u] * 4, h[u] * 0.25);
            vec broken = v_unless(v_not(taken), v_finite(slope[0][u]));
            if (SATURATES) broken = v_or(broken, v_lt(splat(MOST_MISSES), misses[u]));
            retire_if(&flow, u, v_or(broken, v_le(wish[u], shortest_step(x[TIME][u]))), SINGULAR);
        });
        settle(&flow);
    }
}
