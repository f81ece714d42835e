/* The error allowed in each variable. It is relative, so that it depends on no unit and holds in a deep trough.

   Two things limit that. A rate that is a small difference of large terms has rounding errors which no step can beat,
   and they set the variable's `floor`. And doubles end: a variable that falls below SMALLEST is set to 0, and is
   reported if it could have grown again. */

#define REVIEW_EVERY 8
#define FEWEST_STEPS_AFTER_UNDERFLOW 256
#define ROUNDS_OF_NOISE 4
#define FAR_PAST_STABILITY 32 /* the step times the fastest rate */
#define MOSTLY_NOISE 1e-3 /* of the variable's size */
#define FAINT (1e20 * SMALLEST)
#define NEGLIGIBLE (1e-10 * SMALLEST) /* the error that is always allowed */
#define TRACE 1e-140 /* the product of two is still a double */
#define DWINDLED 1e-50

/* Tangent vectors have about unit length. */
INLINE vec tolerance(const Flow *flow, int row, int u, vec size) {
    vec rtol = splat(flow->job->rtol);
    return v_fma(size, rtol, row < VARIABLES ? flow->floor[row][u] : rtol);
}

/* `memory` is the time over which each variable sums the errors of its rate. A noisy variable passes that on to those
   which it drives. One that is noisy and still has digits to lose takes no more, since in a feedback loop the bound
   would grow with each round until any error passed. Returns whether any lane `has_noise`. */
OUTLINE int set_floors(Flow *flow, const pack *memory, int stride, pack has_noise) {
    const Block *block = flow->block;
    const double share = 0.01 * flow->job->rtol > 1e-13 ? 0.01 * flow->job->rtol : 1e-13;
    pack in[2 * VARIABLES + 1], noise[VARIABLES], settled[VARIABLES];
    EACH_ROW(i, VARIABLES) EACH(in[i][u] = block->x[i][u]; in[VARIABLES + i][u] = v_abs(in[i][u]);
                                settled[i][u] = splat(0));
    EACH(in[2 * VARIABLES][u] = block->x[TIME][u]; has_noise[u] = splat(0));
    for (int round = 0; round < ROUNDS_OF_NOISE; round++) {
        vec any_noisy = splat(0);
        rate_errors(block->fixed, in, noise);
        EACH_ROW(i, VARIABLES) EACH({
            vec error = noise[i][u] * memory[i * stride][u], size = v_abs(in[i][u]);
            error = v_select(v_lt(splat(0), settled[i][u]), settled[i][u], v_and(error, v_finite(error)));
            vec noisy = v_lt(size * (share * 0x1p52), error);
            settled[i][u] = v_and(v_and(noisy, v_lt(error, size * (MOSTLY_NOISE * 0x1p52))), error);
            flow->floor[i][u] = v_fma(error, splat(0x1p-52), splat(flow->job->atol));
            in[VARIABLES + i][u] = size + v_and(noisy, error);
            has_noise[u] = v_or(has_noise[u], v_and(noisy, flow->active[u]));
        });
        EACH(any_noisy = v_or(any_noisy, has_noise[u]));
        if (!any(any_noisy)) return 0;
    }
    return 1;
}

/* The lanes in which the `faint` variables, taken together, grow. By the theory of M-matrices, they do if elimination
   in their block of the Jacobian, negated, meets a negative pivot. Very many are tried a batch at a time.
   The Jacobian is taken at a trace of them, far below the others, since a root or a share has no slope at 0. */
OUTLINE vec could_grow(const Flow *flow, int u, const vec *faint) {
    const Block *block = flow->block;
    pack in[2 * VARIABLES + 1], out[VARIABLES];
    vec matrix[FAINT_AT_ONCE][FAINT_AT_ONCE], growing = splat(0);
    __builtin_memset(in, 0, sizeof in);
    __builtin_memcpy(in, block->x, VARIABLES * sizeof(pack));
    __builtin_memcpy(in[2 * VARIABLES], block->x[TIME], sizeof(pack));
    vec trace = splat(TRACE);
    for (int i = 0; i < VARIABLES; i++) {
        vec size = v_abs(in[i][u]);
        trace = v_select(v_lt(splat(FAINT), size), smaller(trace, size * (SMALLEST / FAINT)), trace);
    }
    for (int i = 0; i < VARIABLES; i++) in[i][u] = v_select(faint[i], trace, in[i][u]);
    for (int first = 0; first < VARIABLES; first += FAINT_AT_ONCE) {
        int rows[FAINT_AT_ONCE], count = 0;
        for (int i = first; i < VARIABLES && i < first + FAINT_AT_ONCE; i++)
            if (any(faint[i])) rows[count++] = i;
        for (int j = 0; j < count; j++) {
            in[VARIABLES + rows[j]][u] = splat(1);
            stretch(block->fixed, in, out);
            in[VARIABLES + rows[j]][u] = splat(0);
            for (int i = 0; i < count; i++) {
                vec entry = out[rows[i]][u];
                matrix[i][j] = v_and(-entry, v_and(v_finite(entry), v_and(faint[rows[i]], faint[rows[j]])));
            }
            /* Growth by less than a factor e in the whole run does not count. */
            matrix[j][j] += 1 / (flow->end - flow->job->start);
        }
        for (int k = 0; k < count; k++) {
            growing = v_or(growing, v_lt(matrix[k][k], splat(0)));
            for (int i = k + 1; i < count; i++) {
                vec multiplier = matrix[i][k] / matrix[k][k];
                for (int j = k + 1; j < count; j++) matrix[i][j] -= multiplier * matrix[k][j];
            }
        }
    }
    return growing;
}

/* Sets to 0 what has fallen below SMALLEST in the lanes `chosen`, and returns whether there was any. */
OUTLINE int watch_underflow(Flow *flow, int u, vec chosen) {
    vec faint[VARIABLES], any_lost = splat(0), changed = splat(0);
    for (int i = 0; i < VARIABLES; i++) {
        vec *x = &flow->block->x[i][u], *presence = &flow->presence[i][u], size = v_abs(*x);
        vec was_there = v_and(chosen, v_lt(splat(ABSENT), *presence));
        vec falls = v_and(v_and(was_there, v_eq(*presence, splat(PRESENT))), v_lt(size, splat(SMALLEST)));
        /* One that others still feed springs back from 0. To cut it down again and again would hold the step down. */
        vec fades = v_and(v_and(was_there, v_lt(splat(0), size)), v_or(falls, v_lt(size, splat(NEGLIGIBLE))));
        vec is_back = v_select(was_there, v_lt(splat(FAINT), size), v_le(splat(SMALLEST), size));
        is_back = v_and(v_and(chosen, is_back), v_lt(*presence, splat(MISSED)));
        *presence = v_select(falls, splat(UNDERFLOWED), v_select(is_back, splat(PRESENT), *presence));
        *x = v_unless(*x, fades);
        changed = v_or(changed, fades);
        faint[i] = v_and(v_and(was_there, v_lt(*presence, splat(MISSED))), v_le(size, splat(FAINT)));
        any_lost = v_or(any_lost, v_and(faint[i], v_eq(*presence, splat(UNDERFLOWED))));
    }
    if (any(any_lost)) {
        /* A variable at 0 holds no step down, and the times at which it could grow must still be seen. */
        vec longest = splat((flow->end - flow->job->start) / FEWEST_STEPS_AFTER_UNDERFLOW);
        flow->longest[u] = v_select(any_lost, smaller(flow->longest[u], longest), flow->longest[u]);
        vec growing = v_and(any_lost, could_grow(flow, u, faint));
        for (int i = 0; i < VARIABLES; i++)
            flow->presence[i][u] = v_select(v_and(growing, faint[i]), splat(MISSED), flow->presence[i][u]);
    }
    return any(changed);
}

/* The same, but quick where every variable is present and far from underflow. */
INLINE int review_underflow(Flow *flow, int u, vec chosen) {
#if HAS_LOST_PRODUCT
    /* The rates are wrong from here on, so all that has dwindled is marked to be followed in logarithms. */
    pack lost[1];
    lost_product(flow->block->fixed, flow->block->x, lost);
    vec spoilt = v_and(chosen, v_lt(splat(0), lost[0][u]));
    if (UNLIKELY(any(spoilt))) EACH_ROW(i, VARIABLES) {
        vec size = v_abs(flow->block->x[i][u]);
        vec is_small = v_and(v_lt(splat(0), size), v_lt(size, splat(DWINDLED)));
        flow->presence[i][u] = v_select(v_and(spoilt, is_small), splat(MISSED), flow->presence[i][u]);
    }
#endif
    vec usual = chosen;
    EACH_ROW(i, VARIABLES) {
        vec is_large = v_lt(splat(FAINT), v_abs(flow->block->x[i][u]));
        usual = v_and(usual, v_and(is_large, v_eq(flow->presence[i][u], splat(PRESENT))));
    }
    return any(v_unless(chosen, usual)) && watch_underflow(flow, u, chosen);
}

/* What is due every few attempts, with steps of about `h`. Returns whether it changed the state. */
INLINE int review(Flow *flow, const pack h) {
    pack memory[VARIABLES], has_noise;
    int changed = 0;
    EACH(changed |= review_underflow(flow, u, flow->active[u]));
    EACH(memory[0][u] = smaller(h[u], flow->end - flow->block->x[TIME][u]));
#ifdef NONZEROS
    /* An implicit step can be far longer than the time in which a variable forgets an error. */
    pack nonzeros[NONZEROS + 1];
    jacobian(flow->block->fixed, flow->block->x, nonzeros);
    for (int i = 1; i < VARIABLES; i++) memory[i][0] = memory[0][0];
    for (int k = 0; k < NONZEROS; k++) {
        int i = PLACES[k][0];
        if (i == PLACES[k][1] && i < VARIABLES) memory[i][0] = smaller(4 / v_abs(nonzeros[k][0]), memory[i][0]);
    }
    set_floors(flow, memory, 1, has_noise);
#else
    if (UNLIKELY(set_floors(flow, memory, 0, has_noise))) {
        /* An explicit step far past its limit of stability would blow any noise up. So the terms cancel exactly, as
           they do between two like patches, and the floors must not grow with the step. */
        pack rate;
        fastest_rate(flow->block, rate);
        EACH(memory[0][u] = v_select(has_noise[u], smaller(FAR_PAST_STABILITY / rate[u], memory[0][u]), memory[0][u]));
        set_floors(flow, memory, 0, has_noise);
    }
#endif
    return changed;
}

/* Of the lanes `chosen`, those in which a variable passes through 0 although its rate there does not carry it on.
   A term such as c/(K + c) changes only within K of 0, so a step can leap that layer and see no error. */
OUTLINE vec leaps_zero(const Flow *flow, int u, vec chosen, pack *next) {
    vec found = splat(0);
    for (int i = 0; i < VARIABLES; i++) {
        vec after = next[i][u], passes = v_and(chosen, differ_in_sign(flow->block->x[i][u], after));
        passes = v_and(passes, v_lt(flow->floor[i][u], v_abs(after)));
        if (!any(passes)) continue;
        pack rate[ROWS];
        next[i][u] = splat(0);
        derivative(flow->block->fixed, next, rate);
        next[i][u] = after;
        found = v_or(found, v_and(passes, v_or(v_eq(rate[i][u], splat(0)), differ_in_sign(rate[i][u], after))));
    }
    return found;
}

/* The lanes in which some rate is large at both ends of a brief step, with opposite signs: a pole, and not 0/0. */
OUTLINE vec is_infinite_between(const Flow *flow, int u, const pack *next) {
    const Block *block = flow->block;
    pack before[ROWS], after[ROWS];
    derivative(block->fixed, block->x, before);
    derivative(block->fixed, next, after);
    vec found = splat(0), h = next[TIME][u] - block->x[TIME][u];
    for (int i = 0; i < VARIABLES; i++) {
        vec is_large = v_lt(v_abs(block->x[i][u]) * flow->job->rtol, h * v_abs(before[i][u]));
        found = v_or(found, v_and(is_large, differ_in_sign(before[i][u], after[i][u])));
    }
    return found;
}

/* The lanes that leap such a layer at 0, or the pole beyond a layer elsewhere, as of (1 - x)/(K + 1 - x). A brief step
   may pass 0 or 0/0, since no shorter one would see more. */
INLINE vec misses_layer(const Flow *flow, int u, vec chosen, pack *next) {
    if (!SATURATES) return splat(0);
    const Block *block = flow->block;
    vec t = block->x[TIME][u], changes = splat(0), found = splat(0);
    vec is_long = v_lt(64 * shortest_step(t), next[TIME][u] - t);
#if DIVISORS
    pack before[DIVISORS], after[DIVISORS];
    divisors(block->fixed, block->x, before);
    divisors(block->fixed, next, after);
    for (int k = 0; k < DIVISORS; k++) found = v_or(found, v_and(chosen, differ_in_sign(before[k][u], after[k][u])));
    if (UNLIKELY(any(found))) found = v_and(found, v_or(is_long, is_infinite_between(flow, u, next)));
#endif
    EACH_ROW(i, VARIABLES) changes = v_or(changes, differ_in_sign(block->x[i][u], next[i][u]));
    changes = v_and(changes, v_and(chosen, is_long));
    return UNLIKELY(any(changes)) ? v_or(found, leaps_zero(flow, u, changes, next)) : found;
}
