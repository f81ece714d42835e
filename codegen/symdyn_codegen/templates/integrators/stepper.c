/* Step control for a method with an error estimate. Steps end exactly at the output times.

   A step in which the model changes branch is bisected until it is a mere `grain`, and only then taken. An orbit that
   slides along a jump would never get on that way, so crossings in quick succession coarsen the grain. */

#define COARSEST_GRAIN 2.5e-7 /* of the whole run */
#define CRAWL_WINDOW 65536    /* attempts */
#define BRIEF 0x1p-36         /* of the time */
#define LEAP 1e3              /* the factor by which a rate grows */

typedef struct {
    pack crossed_by; /* a time by which some branch changes, or infinity */
    pack grain, slack, last_crossing;
    pack kept_slack; /* from being thrown straight back, for the next crossing, however slow the way there is */
    pack sides[SWITCHES + 1], next_sides[SWITCHES + 1], sides_ahead[SWITCHES + 1];
    pack former_sides[SWITCHES + 1]; /* before the last crossing */
} Crossings;

/* A variable that leaves 0 as a high or fractional power of the time has the same relative error in a first step of
   any length. So while it is young, its error does not count in steps that are `brief`. */
typedef struct {
    pack first, brief, young_until[VARIABLES];
} Births;

INLINE void note_births(Births *births, const Block *block, int u) {
    vec t = block->x[TIME][u];
    births->brief[u] = larger(v_abs(t) * BRIEF, births->first[u]);
    vec until = v_fma(births->brief[u], splat(4), t);
    EACH_ROW(i, VARIABLES)
        births->young_until[i][u] = v_select(v_eq(block->x[i][u], splat(0)), until, births->young_until[i][u]);
}

/* One that has dwindled is born again where a kink lets its inflow begin, as max(z, 0) does: even in the briefest step
   its rate then leaps. Near a pole the rate leaps too, but there it was large already. */
OUTLINE void note_wakings(Births *births, const Block *block, int u, vec chosen, const pack *rate,
                          const pack *next_rate) {
    vec t = block->x[TIME][u], until = v_fma(v_abs(t), splat(4 * BRIEF), t);
    for (int i = 0; i < VARIABLES; i++) {
        vec wakes = v_and(chosen, v_lt(LEAP * v_abs(rate[i][u]), v_abs(next_rate[i][u])));
        wakes = v_and(wakes, v_le(LEAP * v_abs(rate[i][u]) * (until - t), v_abs(block->x[i][u])));
        births->young_until[i][u] = v_select(wakes, until, births->young_until[i][u]);
    }
}

INLINE vec error_ratio(const Flow *flow, const Births *births, const pack *next, const pack *next_rate,
                       const pack *error, int u) {
    vec worst = splat(0), sum = splat(0), t = flow->block->x[TIME][u];
    vec moment = v_select(v_le(next[TIME][u] - t, births->brief[u]), t, splat(INFINITY));
    EACH_ROW(row, ROWS) {
        vec size = larger(v_abs(flow->block->x[row][u]), v_abs(next[row][u]));
        vec ratio = v_abs(error[row][u]) * rough_reciprocal(tolerance(flow, row, u, size));
        if (row < VARIABLES) ratio = v_and(ratio, v_lt(births->young_until[row][u], moment));
        worst = larger(worst, ratio);
        sum += size + v_abs(error[row][u]) + v_abs(next_rate[row][u]);
    }
    return v_select(v_finite(sum), smaller(worst, splat(1e300)), splat(INFINITY));
}

#if SWITCHES && TANGENTS
/* Where a flow jumps, nearby orbits cross at other times: tangent += (jump in the rate) * (lead in time).
   `normals` has, for each switch, its rate along the flow and then along each tangent. */
OUTLINE void jump_tangents(Block *block, const Crossings *c, int u, vec crossing, const pack *rate,
                           const pack *next_rate, pack *next) {
    pack slopes[SWITCHES * (1 + TANGENTS)];
    normals(block->fixed, block->x, slopes);
    for (int s = 0; s < SWITCHES; s++) {
        const pack *own = slopes + s * (1 + TANGENTS);
        vec here = v_unless(crossing, v_or(v_eq(c->sides[s][u], c->next_sides[s][u]), v_eq(own[0][u], splat(0))));
        crossing = v_unless(crossing, here);
        for (int k = 1; k <= TANGENTS; k++) {
            vec lead = own[k][u] / own[0][u];
            for (int i = 0; i < VARIABLES; i++)
                next[k * VARIABLES + i][u] += v_and(here, lead * (next_rate[i][u] - rate[i][u]));
        }
    }
}
#endif

/* The lanes in which it matters where in the step the rates changed. */
INLINE vec is_abrupt(const Flow *flow, int u, vec h, const pack *rate, const pack *next_rate) {
    vec found = splat(0);
    EACH_ROW(i, VARIABLES) {
        vec allowed = tolerance(flow, i, u, v_abs(flow->block->x[i][u]));
        found = v_or(found, v_lt(allowed, h * v_abs(next_rate[i][u] - rate[i][u])));
    }
    return found;
}

/* Which lanes take their step, given which `passed` the error test. Sets *crossing for those that met a switch. */
INLINE vec judge_crossings(Flow *flow, Crossings *c, int u, vec h, vec arrival, vec ratio, vec passed, vec abrupt,
                           vec *crossing) {
    vec same = v_not(splat(0)), sound = v_and(flow->active[u], v_finite(ratio));
    for (int s = 0; s < SWITCHES; s++) {
        vec side = c->sides[s][u];
        same = v_and(same, v_and(v_eq(side, c->next_sides[s][u]), v_eq(side, c->sides_ahead[s][u])));
    }
    *crossing = v_unless(sound, same);
    vec fresh = v_unless(*crossing, v_finite(c->crossed_by[u]));
    vec finest = larger(h * (flow->job->rtol < 1e-9 ? 0.1 * flow->job->rtol : 1e-10), 8 * shortest_step(arrival));
    c->grain[u] = v_select(fresh, larger(finest, c->slack[u]), c->grain[u]);
    /* After a long quiet step, a grain can still hold much of a brief, strong pulse. */
    vec too_coarse = v_and(v_and(*crossing, abrupt), v_le(h, 1.25 * c->grain[u]));
    too_coarse = v_and(too_coarse, v_eq(c->slack[u], splat(0)));
    c->grain[u] = v_select(too_coarse, larger(h / 16, 8 * shortest_step(arrival)), c->grain[u]);
    vec forced = v_and(sound, v_le(h, 1.25 * v_select(*crossing, c->grain[u], c->slack[u])));
    vec taken = v_or(forced, v_unless(passed, *crossing));
    vec coarsest = splat(COARSEST_GRAIN * (flow->end - flow->job->start));
    vec is_rough = v_and(v_lt(coarsest / 1000, c->slack[u]), v_lt(splat(10), ratio));
    flow->slid[u] = v_or(flow->slid[u], v_and(forced, is_rough));

    vec over = v_and(taken, v_or(*crossing, v_le(c->crossed_by[u], arrival)));
    vec quick = v_lt(arrival - c->last_crossing[u], 1e6 * c->grain[u]);
    vec coarser = smaller(4 * c->grain[u], coarsest);
    c->slack[u] = v_unless(c->slack[u], v_and(taken, v_lt(100 * c->slack[u], h)));
    c->slack[u] = v_select(over, larger(v_and(quick, coarser), c->kept_slack[u]), c->slack[u]);
    vec thrown_back = v_lt(arrival - c->last_crossing[u], 3 * c->grain[u]);
    for (int s = 0; s < SWITCHES; s++) {
        vec is_former = v_eq(c->next_sides[s][u], c->former_sides[s][u]);
        thrown_back = v_and(thrown_back, v_or(is_former, v_eq(c->sides_ahead[s][u], c->former_sides[s][u])));
        c->former_sides[s][u] = v_select(over, c->sides[s][u], c->former_sides[s][u]);
    }
    c->kept_slack[u] = v_select(over, v_and(thrown_back, coarser), c->kept_slack[u]);
    c->last_crossing[u] = v_select(over, arrival, c->last_crossing[u]);
    c->crossed_by[u] = v_select(over, splat(INFINITY), v_select(*crossing, arrival, c->crossed_by[u]));
    for (int s = 0; s < SWITCHES; s++) c->sides[s][u] = v_select(taken, c->next_sides[s][u], c->sides[s][u]);
    return taken;
}

#if SWITCHES
/* A pool that a switch stops draining at 0 is not left just below it, where its other terms would carry it off, nor
   just above it, where its inflow threw it back within the step. */
OUTLINE void stop_at_zero(Flow *flow, Crossings *c, int u, vec crossing, const pack *ahead, pack *next,
                          pack *next_rate) {
    const Block *block = flow->block;
    for (int i = 0; i < VARIABLES; i++) {
        vec before = block->x[i][u], content = next[i][u];
        vec is_past = v_and(crossing, v_or(differ_in_sign(before, content), differ_in_sign(before, ahead[i][u])));
        if (!any(is_past)) continue;
        pack rate[ROWS];
        next[i][u] = v_unless(content, is_past);
        derivative(block->fixed, next, rate);
        vec stops = v_and(is_past, v_eq(rate[i][u], splat(0)));
        next[i][u] = v_unless(content, stops);
        flow->presence[i][u] = v_select(stops, splat(ABSENT), flow->presence[i][u]);
        /* Nearby orbits merge with one that is held at 0, which its tangent vectors do not show. */
        if (TANGENTS) flow->slid[u] = v_or(flow->slid[u], stops);
        for (int row = 0; row < ROWS; row++) next_rate[row][u] = v_select(stops, rate[row][u], next_rate[row][u]);
        pack now[SWITCHES];
        sides(block->fixed, next, now);
        for (int s = 0; s < SWITCHES; s++) c->sides[s][u] = v_select(stops, now[s][u], c->sides[s][u]);
    }
}
#endif

/* A hundredth of the time in which the state changes by its own size. The error control soon corrects the guess. */
INLINE void first_step(const Flow *flow, const pack *rate, pack h) {
    const pack *x = flow->block->x;
    pack speed = {0};
#ifdef STABILITY_LIMIT
    fastest_rate(flow->block, speed);
#endif
    for (int u = 0; u < WAYS; u++) {
        speed[u] = larger(speed[u], splat(1e4 / (flow->end - flow->job->start)));
        for (int i = 0; i < VARIABLES; i++) {
            vec own = v_abs(rate[i][u]) * flow->job->rtol / tolerance(flow, i, u, v_abs(x[i][u]));
            speed[u] = larger(v_unless(own, v_eq(x[i][u], splat(0))), speed[u]);
        }
        h[u] = larger(0.01 / speed[u], 1024 * shortest_step(x[TIME][u]));
    }
}

#if POOLS
/* Tries a step for the pools where the method's own steps have dwindled, a few times running at most. */
INLINE void help_pools(Flow *flow, const Births *births, Crossings *c, pack wish, pack tries, pack *rate) {
    Block *block = flow->block;
    for (int u = 0; u < WAYS; u++) {
        vec stuck = v_and(flow->active[u], v_le(wish[u], births->brief[u] * 0x1p-13));
        stuck = v_and(stuck, v_lt(tries[u], splat(MOST_POOL_STEPS)));
        tries[u] = v_and(tries[u] + v_and(stuck, splat(1)), v_le(wish[u], 2 * births->brief[u]));
        if (!any(stuck)) continue;
        vec arrival = smaller(block->x[TIME][u] + births->brief[u], flow->next_time[u]);
        vec moved = step_pools(block, u, stuck, arrival, births->young_until);
        wish[u] = v_select(moved, births->brief[u], wish[u]);
        c->crossed_by[u] = v_select(moved, splat(INFINITY), c->crossed_by[u]);
        derivative(block->fixed, block->x, rate);
#if SWITCHES
        sides(block->fixed, block->x, c->sides);
#endif
    }
}
#endif

/* On the brink of overflow, every step of a useful length has a stage that is not finite, and the orbit would crawl
   for ever. It is given up once that fate is common and its pace is hopeless. */
INLINE void retire_crawling(Flow *flow, pack not_finite, pack since) {
    const pack *x = flow->block->x;
    for (int u = 0; u < WAYS; u++) {
        vec is_slow = v_lt(1000 * (x[TIME][u] - since[u]), flow->end - x[TIME][u]);
        retire_if(flow, u, v_and(is_slow, v_lt(splat(CRAWL_WINDOW / 16), not_finite[u])), WHEN_STUCK);
        not_finite[u] = splat(0);
        since[u] = x[TIME][u];
    }
}

static void run_block(Job *job, Block *block) {
    Flow flow;
    Crossings c = {0};
    Births births;
    pack next[ROWS + 1], rate[ROWS], next_rate[ROWS], error[ROWS], h, wish, not_finite, since, pool_tries;
    pack *x = block->x;
    begin(&flow, job, block);
    derivative(block->fixed, x, rate);
    first_step(&flow, rate, wish);
    EACH_ROW(i, VARIABLES) EACH(births.young_until[i][u] = splat(-INFINITY));
    EACH(births.first[u] = 0.01 * wish[u]; pool_tries[u] = splat(0));
    EACH(c.crossed_by[u] = splat(INFINITY); c.last_crossing[u] = splat(-INFINITY);
         not_finite[u] = splat(0); since[u] = x[TIME][u]);
#if SWITCHES
    sides(block->fixed, x, c.sides);
#endif
    for (i64 attempts = 0; carry_on(&flow, attempts, wish); attempts++) {
        if (attempts % REVIEW_EVERY == 0 && review(&flow, wish)) {
            derivative(block->fixed, x, rate);
#if SWITCHES
            sides(block->fixed, x, c.sides);
#endif
        }
        EACH(note_births(&births, block, u); h[u] = wish[u]);
        if (SWITCHES) EACH(h[u] = smaller(h[u], larger(0.5 * (c.crossed_by[u] - x[TIME][u]), c.grain[u])));
        if (HAZARDS) EACH(h[u] = smaller(h[u], (flow.next_time[u] - x[TIME][u]) * (1 + 0x1p-50)));
        limit_to_forcing(&flow, h);
        EACH(next[TIME][u] = smaller(x[TIME][u] + h[u], smaller(flow.next_time[u], splat(flow.end)));
             h[u] = next[TIME][u] - x[TIME][u]);
        attempt(&flow, rate, h, next, next_rate, error);
#if SWITCHES
        /* A step may cross and be thrown back, which only a look straight ahead reveals. */
        pack ahead[ROWS + 1];
        EACH_ROW(row, ROWS) EACH(ahead[row][u] = v_fma(rate[row][u], h[u], x[row][u]));
        EACH(ahead[TIME][u] = next[TIME][u]);
        sides(block->fixed, ahead, c.sides_ahead);
        sides(block->fixed, next, c.next_sides);
#endif
        for (int u = 0; u < WAYS; u++) {
            vec is_brief = v_and(flow.active[u], v_le(h[u], v_abs(x[TIME][u]) * BRIEF));
            if (KINKED && UNLIKELY(any(is_brief))) note_wakings(&births, block, u, is_brief, rate, next_rate);
            vec ratio = error_ratio(&flow, &births, next, next_rate, error, u), crossing = splat(0);
            vec is_checked = v_and(flow.active[u], v_le(ratio, splat(1)));
#if SWITCHES
            /* A step across a switch is bisected anyway. */
            for (int s = 0; s < SWITCHES; s++) is_checked = v_and(is_checked, v_eq(c.sides[s][u], c.next_sides[s][u]));
#endif
            ratio = v_select(misses_layer(&flow, u, is_checked, next), splat(INFINITY), ratio);
            vec passed = v_and(flow.active[u], v_le(ratio, splat(1))), taken = passed;
            vec factor = smaller(splat(5), larger(splat(0.2), 0.8 * rough_power(ratio, -1.0 / ERROR_ORDER)));
            /* A step that was cut short says nothing against a longer one. */
            vec proposal = larger(h[u] * factor, v_and(v_and(passed, v_lt(h[u], 0.99 * wish[u])), wish[u]));
#if SWITCHES
#if TANGENTS
            Crossings before = c;
#endif
            vec abrupt = is_abrupt(&flow, u, h[u], rate, next_rate);
            taken = judge_crossings(&flow, &c, u, h[u], next[TIME][u], ratio, passed, abrupt, &crossing);
            if (any(v_and(taken, crossing))) stop_at_zero(&flow, &c, u, v_and(taken, crossing), ahead, next, next_rate);
#if TANGENTS
            if (any(v_and(taken, crossing)))
                jump_tangents(block, &before, u, v_and(taken, crossing), rate, next_rate, next);
#endif
            vec sliding = v_and(v_and(taken, crossing), v_lt(splat(0), c.slack[u]));
            proposal = v_select(sliding, c.slack[u], v_select(crossing, wish[u], proposal));
            proposal = larger(proposal, v_and(v_finite(ratio), c.slack[u]));
#endif
            wish[u] = proposal;
            EACH_ROW(row, ROWS + 1) x[row][u] = v_select(taken, next[row][u], x[row][u]);
            EACH_ROW(row, ROWS) rate[row][u] = v_select(taken, next_rate[row][u], rate[row][u]);
            not_finite[u] += v_unless(splat(1), v_finite(ratio));
            flow.steps[u] += v_and(taken, splat(1));
        }
#if POOLS
        help_pools(&flow, &births, &c, wish, pool_tries, rate);
#endif
        EACH(retire_if(&flow, u, v_not(v_lt(shortest_step(x[TIME][u]), wish[u])), WHEN_STUCK));
        if (UNLIKELY(attempts % CRAWL_WINDOW == CRAWL_WINDOW - 1)) retire_crawling(&flow, not_finite, since);
        settle(&flow);
        if (TANGENTS) derivative(block->fixed, x, rate);
    }
}
