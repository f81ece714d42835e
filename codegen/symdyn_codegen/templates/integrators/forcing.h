/* Keeping steps short enough that no pulse or switch in time comes and goes unseen. See forcing.py. */

#if HAZARDS
OUTLINE void find_hazards(const Block *block, const pack h, pack *found) {
    pack in[VARIABLES + 2];
    __builtin_memcpy(in, block->x, VARIABLES * sizeof(pack));
    EACH(in[VARIABLES][u] = h[u]; in[VARIABLES + 1][u] = block->x[TIME][u]);
    hazards(block->fixed, in, found);
}

/* Halves the steps until the bounds clear them. A hazard that even the finest step does not clear is a singular point,
   or terms that cancel where their bounds do not. It is set aside, while the steps double from the finest up.
   Rounding can clear such a hazard in very short steps, so the finest step grows while a lane is held back. */
OUTLINE void avoid_hazards(Flow *flow, pack h) {
    const Block *block = flow->block;
    pack found[HAZARDS], stubborn[HAZARDS], finest;
    int again = 0;
    find_hazards(block, h, found);
    for (int u = 0; u < WAYS; u++) {
        vec held = splat(0);
        for (int k = 0; k < HAZARDS; k++) held = v_or(held, found[k][u]);
        finest[u] = larger(larger(64 * shortest_step(block->x[TIME][u]), h[u] * 0x1p-60), flow->finest[u]);
        vec coarser = smaller(1.05 * finest[u], splat(0x1p-30 * (flow->end - flow->job->start)));
        flow->finest[u] = v_select(held, coarser, 0.5 * flow->finest[u]);
        flow->blind_step[u] = v_and(held, flow->blind_step[u]);
        again |= any(v_and(held, flow->active[u]));
    }
    if (!again) return;
    find_hazards(block, finest, stubborn);
    for (int u = 0; u < WAYS; u++) {
        vec blind = splat(0);
        for (int k = 0; k < HAZARDS; k++) blind = v_or(blind, v_and(found[k][u], stubborn[k][u]));
        flow->blind_step[u] = v_and(blind, smaller(h[u], larger(2 * flow->blind_step[u], finest[u])));
        h[u] = v_select(blind, flow->blind_step[u], h[u]);
    }
    while (again) {
        find_hazards(block, h, found);
        again = 0;
        for (int u = 0; u < WAYS; u++) {
            vec unsafe = splat(0);
            for (int k = 0; k < HAZARDS; k++) unsafe = v_or(unsafe, v_unless(found[k][u], stubborn[k][u]));
            unsafe = v_and(v_and(unsafe, flow->active[u]), v_lt(finest[u], h[u]));
            h[u] = v_select(unsafe, 0.5 * h[u], h[u]);
            again |= any(unsafe);
        }
    }
}
#endif

INLINE void limit_to_forcing(Flow *flow, pack h) {
#if HAS_PACE
    pack longest[1];
    pace(flow->block->fixed, flow->block->x, longest);
    EACH(h[u] = smaller(larger(longest[0][u], 1024 * shortest_step(flow->block->x[TIME][u])), h[u]));
#endif
    EACH(h[u] = smaller(flow->longest[u], h[u]));
#if HAZARDS
    avoid_hazards(flow, h);
#endif
}
