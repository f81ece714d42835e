/* What the methods for flows share. Each lane has its own time and step, and leaves the block when it is done or
   needs another method. All lanes start together, so what befalls one never depends on its neighbours. */

enum { DONE = 0, SINGULAR = 1, STIFF = 2, FAILED = 4, SLID = 8, EXHAUSTED = 16 };
enum { ABSENT = 0, PRESENT = 1, UNDERFLOWED = 2, MISSED = 3 }; /* those of Presence in system.py */
#define CHECK_EVERY 128
#define STEPS_WORTH_A_SWITCH 10000

typedef struct {
    Job *job;
    Block *block;
    pack active, steps, next_time, was_stiff, slid;
    pack longest, finest, blind_step;           /* see forcing.h */
    pack floor[VARIABLES], presence[VARIABLES]; /* see accuracy.h */
    i64 next[WAYS * LANES]; /* the place of next_time among the job's times */
    int remaining;
    double end;
} Flow;

INLINE int review_underflow(Flow *flow, int u, vec chosen);

/* Stores the lanes for which `leaving` holds, and takes them out of the block. */
OUTLINE void retire(Flow *flow, int u, vec leaving, i64 status) {
    Job *job = flow->job;
    Block *block = flow->block;
    pack growth[TANGENTS + 1];
    leaving = v_and(leaving, flow->active[u]);
    flow->active[u] = v_unless(flow->active[u], leaving);
    review_underflow(flow, u, leaving);
    for (int k = 0; k < (NORMALISE ? TANGENTS : 0); k++) log_growth(growth[k], block, k);
    for (int l = 0; l < LANES; l++) {
        if (!holds(leaving, l)) continue;
        flow->remaining--;
        if (u * LANES + l >= block->used) continue;
        i64 run = block->run[u * LANES + l];
        for (int row = 0; row < ROWS; row++) row_of(job, row)[run] = block->x[row][u][l];
        for (int k = 0; k < (NORMALISE ? TANGENTS : 0); k++) job->growth[k * job->runs + run] += growth[k][u][l];
        for (int i = 0; i < VARIABLES; i++) job->presence[i * job->runs + run] = flow->presence[i][u][l];
        job->clock[run] = block->x[TIME][u][l];
        job->steps[run] += (i64)flow->steps[u][l];
        job->status[run] = (job->status[run] & SLID) | status | (holds(flow->slid[u], l) ? SLID : 0);
    }
}

INLINE void retire_if(Flow *flow, int u, vec leaving, i64 status) {
    if (UNLIKELY(any(v_and(leaving, flow->active[u])))) retire(flow, u, leaving, status);
}

/* Stores the values as those at next_time, for the lanes that are `due`. */
OUTLINE void record(Flow *flow, int u, vec due, const vec *values) {
    const Job *job = flow->job;
    for (int l = 0; l < LANES; l++) {
        if (!holds(due, l)) continue;
        i64 lane = u * LANES + l, k = flow->next[lane]++;
        for (int i = 0; i < VARIABLES && lane < flow->block->used; i++)
            job->states[(i * job->runs + flow->block->run[lane]) * job->time_count + k] = values[i][l];
        flow->next_time[u][l] = k + 1 < job->time_count ? job->times[k + 1] : INFINITY;
    }
}

/* Records the lanes that stand at their next time, and retires those that have finished. */
INLINE void record_arrivals(Flow *flow, int u) {
    const pack *x = flow->block->x;
    vec due = v_and(flow->active[u], v_le(flow->next_time[u], x[TIME][u]));
    if (any(due)) {
        vec values[VARIABLES];
        for (int i = 0; i < VARIABLES; i++) values[i] = x[i][u];
        record(flow, u, due, values);
    }
    retire_if(flow, u, v_le(splat(flow->end), x[TIME][u]), DONE);
}

OUTLINE void begin(Flow *flow, Job *job, Block *block) {
    *flow = (Flow){.job = job, .block = block, .remaining = WAYS * LANES, .end = job->times[job->time_count - 1]};
    gather(block->x[TIME], job->clock, block, 1);
    for (int i = 0; i < VARIABLES; i++) {
        gather(flow->presence[i], job->presence + i * job->runs, block, 1);
        EACH(vec is_there = v_unless(splat(PRESENT), v_eq(block->x[i][u], splat(0)));
             flow->presence[i][u] = larger(flow->presence[i][u], is_there);
             flow->floor[i][u] = splat(job->atol));
    }
    for (int lane = 0; lane < WAYS * LANES; lane++) {
        int u = lane / LANES, l = lane % LANES;
        i64 low = 0, high = job->time_count - 1;
        while (low < high) {
            i64 middle = (low + high) / 2;
            if (job->times[middle] < block->x[TIME][u][l]) low = middle + 1;
            else high = middle;
        }
        flow->next[lane] = low;
        flow->next_time[u][l] = job->times[low];
    }
    for (int u = 0; u < WAYS; u++) {
        flow->active[u] = v_not(splat(0));
        flow->longest[u] = splat(LONGEST_SHARE < 1 ? LONGEST_SHARE * (flow->end - job->start) : INFINITY);
        record_arrivals(flow, u);
    }
}

/* What follows every attempt at a step. */
INLINE void settle(Flow *flow) {
    if (NORMALISE) orthonormalise(flow->block);
#if HAS_DOMAIN
    pack within[1];
    domain(flow->block->fixed, flow->block->x, within);
    EACH(retire_if(flow, u, v_eq(within[0][u], splat(0)), FAILED));
#endif
    EACH(record_arrivals(flow, u));
}

#ifdef STABILITY_LIMIT
/* The Jacobian's spectral radius, by the power method. */
OUTLINE void fastest_rate(const Block *block, pack rate) {
    pack in[2 * VARIABLES + 1], out[VARIABLES];
    for (int u = 0; u < WAYS; u++) {
        for (int i = 0; i < VARIABLES; i++) in[i][u] = block->x[i][u];
        for (int i = 0; i < VARIABLES; i++) in[VARIABLES + i][u] = splat(1 / (i + 1.37) - 0.3);
        in[2 * VARIABLES][u] = block->x[TIME][u];
        rate[u] = splat(1);
    }
    for (int round = 0; round < 12; round++) {
        stretch(block->fixed, in, out);
        for (int u = 0; u < WAYS; u++) {
            vec norm = splat(1e-300);
            for (int i = 0; i < VARIABLES; i++) norm += v_abs(out[i][u] = v_and(out[i][u], v_finite(out[i][u])));
            vec shrink = 1 / norm;
            for (int i = 0; i < VARIABLES; i++) in[VARIABLES + i][u] = out[i][u] * shrink;
            if (round >= 8) rate[u] *= norm;
        }
    }
    EACH(rate[u] = v_sqrt(v_sqrt(rate[u])));
}

/* A lane is stiff if stability and not accuracy holds its step down, twice running, with a long way still to go. */
INLINE void retire_stiff(Flow *flow, const pack h) {
    pack far, rate;
    int worthwhile = 0;
    EACH(far[u] = v_and(flow->active[u], v_lt(h[u] * STEPS_WORTH_A_SWITCH, flow->end - flow->block->x[TIME][u]));
         worthwhile |= any(far[u]); rate[u] = splat(0));
    if (worthwhile) fastest_rate(flow->block, rate);
    EACH(vec stiff = v_and(far[u], v_lt(splat(STABILITY_LIMIT), h[u] * rate[u]));
         retire_if(flow, u, v_and(stiff, flow->was_stiff[u]), STIFF); flow->was_stiff[u] = stiff);
}
#endif

/* Whether to go on. `h` is the step that each lane would like to take. */
INLINE int carry_on(Flow *flow, i64 attempts, const pack h) {
    if (UNLIKELY(attempts % CHECK_EVERY == CHECK_EVERY - 1)) {
#ifdef STABILITY_LIMIT
        retire_stiff(flow, h);
#endif
        if (attempts > flow->job->most_steps) EACH(retire(flow, u, flow->active[u], EXHAUSTED));
        if (attempts > 8 * CHECK_EVERY) flow->job->reached = flow->block->x[TIME][0][0];
    }
    return flow->remaining && !flow->job->stop;
}

/* Within 7% of 1/x, and of x^power, from the bits alone. That is enough for choosing a step. */
INLINE vec rough_reciprocal(vec x) { return (vec)(0x7fde600000000000ULL - (bits)x); }

INLINE vec rough_power(vec x, double power) {
    const double unit = 0x1p20, one = 1023 * unit - 0.043 * unit;
    vec logarithm = from_whole((bits)x << 1 >> 33) - one;
    return (vec)((bits)v_fma(logarithm, splat(power), splat(one + 0x1p52)) << 32);
}

INLINE vec shortest_step(vec t) { return v_fma(v_abs(t), splat(0x1p-50), splat(1e-290)); }

INLINE vec differ_in_sign(vec a, vec b) { return v_and(v_lt(smaller(a, b), splat(0)), v_lt(splat(0), larger(a, b))); }
