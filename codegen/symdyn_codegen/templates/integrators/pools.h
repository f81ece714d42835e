/* Pools: variables whose rate holds a root of themselves. At 0 the rate's slope is infinite, so no method of high
   order can reach 0 or leave it. One very short step of the implicit Euler method can, and it keeps the pool real. */

#if POOLS
#define SLIGHT_CHANGE 1e-6

/* The pool's rate when it holds `content`, with the rest of the state as in `at`. */
static vec pool_rate(const Block *block, pack *at, int row, int u, vec content) {
    pack rate[ROWS];
    at[row][u] = content;
    derivative(block->fixed, at, rate);
    return rate[row][u];
}

/* Solves y = start + h*rate(y) by bisecting the bits of y. NaN where the pool is drained below 0, or blows up. */
static vec implicit_content(const Block *block, pack *at, int row, int u, vec h) {
    vec start = block->x[row][u], rate = pool_rate(block, at, row, u, start);
    vec inflow = pool_rate(block, at, row, u, splat(0));
    vec low = splat(0), high = 2 * (start + h * inflow);
    vec bracketed = v_and(v_le(splat(0), inflow), v_le(start + h * pool_rate(block, at, row, u, high), high));
    for (int bit = 0; bit < 63; bit++) {
        vec middle = (vec)(((bits)low + (bits)high) >> 1);
        vec is_above = v_le(start + h * pool_rate(block, at, row, u, middle), middle);
        low = v_select(is_above, low, middle);
        high = v_select(is_above, middle, high);
    }
    vec empties = v_and(v_eq(inflow, splat(0)), v_le(start + h * rate, splat(0)));
    vec content = v_select(v_and(bracketed, v_le(splat(0), start)), v_unless(high, empties), splat(NAN));
    return v_select(v_le(v_abs(h * rate), SLIGHT_CHANGE * v_abs(start)), start + h * rate, content);
}

/* Takes the step to `arrival` in those `stuck` lanes where all but the pools and the `young` hardly change.
   Returns the lanes that took it. */
OUTLINE vec step_pools(Block *block, int u, vec stuck, vec arrival, const pack *young_until) {
    pack next[ROWS + 1], rate[ROWS];
    char is_pool[ROWS] = {0};
    vec h = arrival - block->x[TIME][u];
    __builtin_memcpy(next, block->x, sizeof next);
    next[TIME][u] = arrival;
    for (int k = 0; k < POOLS; k++) {
        next[POOL_ROWS[k]][u] = implicit_content(block, next, POOL_ROWS[k], u, h);
        is_pool[POOL_ROWS[k]] = 1;
    }
    derivative(block->fixed, next, rate);
    for (int row = 0; row < VARIABLES; row++) {
        vec change = h * rate[row][u], is_young = v_le(block->x[TIME][u], young_until[row][u]);
        stuck = v_and(stuck, v_and(v_finite(change), v_finite(next[row][u])));
        if (is_pool[row]) continue;
        stuck = v_and(stuck, v_or(is_young, v_le(v_abs(change), SLIGHT_CHANGE * v_abs(next[row][u]))));
        next[row][u] += change;
    }
    for (int row = 0; row <= ROWS; row++) block->x[row][u] = v_select(stuck, next[row][u], block->x[row][u]);
    return stuck;
}
#endif
