/* What every kernel shares: the job, and moving blocks of orbits between its arrays and packs.

   A block's rows are the VARIABLES, then TANGENTS vectors of that length, then the time. */

#define ROWS (VARIABLES * (1 + TANGENTS))
#define TIME ROWS
#if ROWS <= 16
#define EACH_ROW(row, count) UNROLLED for (int row = 0; row < (count); row++)
#else
#define EACH_ROW(row, count) for (int row = 0; row < (count); row++)
#endif

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

/* The same fields as Job in runner.py. Arrays have `runs` as their last axis, but for `states`. */
typedef struct {
    i64 runs, count;
    const i64 *chosen; /* the `count` runs to work on, or null for all */
    double *state, *tangents, *growth, *clock, *presence;
    i64 *steps, *status;
    const double *const *parameters;
    const i64 *strides; /* 0 for a parameter that all runs share */
    const double *times;
    i64 time_count;
    double *states; /* [variable][run][time] */
    double start, rtol, atol, most_steps;
    i64 claimed;
    volatile i64 stop;
    volatile double reached; /* the time of some run in hand */
} Job;

typedef struct {
    pack fixed[FIXED + 1], x[ROWS + 1];
    pack size[TANGENTS + 1], doublings[TANGENTS + 1]; /* each tangent has grown by size * 2^doublings */
    i64 run[WAYS * LANES];
    int used; /* the other lanes copy the last of these, and are never stored */
} Block;

/* Subnormal numbers are up to a hundred times slower, and dying populations linger among them. */
#if defined(__x86_64__)
INLINE u64 swap_mode(u64 mode, u64 keep) {
    unsigned old, new;
    __asm__ volatile("stmxcsr %0" : "=m"(old) : : "memory");
    new = (old & keep) | mode;
    __asm__ volatile("ldmxcsr %0" : : "m"(new) : "memory");
    return old;
}
#define FLUSH_TO_ZERO 0x8000
#elif defined(__aarch64__)
INLINE u64 swap_mode(u64 mode, u64 keep) {
    u64 old;
    __asm__ volatile("mrs %0, fpcr" : "=r"(old) : : "memory");
    __asm__ volatile("msr fpcr, %0" : : "r"((old & keep) | mode) : "memory");
    return old;
}
#define FLUSH_TO_ZERO (1 << 24)
#else
INLINE u64 swap_mode(u64 mode, u64 keep) { return mode & keep; }
#define FLUSH_TO_ZERO 0
#endif

INLINE double *row_of(const Job *job, int row) {
    return row < VARIABLES ? job->state + row * job->runs : job->tangents + (row - VARIABLES) * job->runs;
}

OUTLINE void gather(pack to, const double *from, const Block *block, i64 stride) {
    if (!stride) EACH(to[u] = splat(*from));
    else if (block->run[WAYS * LANES - 1] - block->run[0] == WAYS * LANES - 1 && block->used == WAYS * LANES)
        __builtin_memcpy(to, from + block->run[0], sizeof(pack));
    else for (int lane = 0; lane < WAYS * LANES; lane++) ((double *)to)[lane] = from[block->run[lane]];
}

OUTLINE void scatter(double *to, i64 stride, const pack from, const Block *block) {
    for (int lane = 0; lane < block->used; lane++) to[block->run[lane] * stride] = ((const double *)from)[lane];
}

static void run_block(Job *job, Block *block);

OUTLINE void run_blocks(Job *job) {
    Block block;
    pack parameters[PARAMETERS + 1];
    while (!job->stop) {
        i64 first = __atomic_fetch_add(&job->claimed, BLOCK, __ATOMIC_RELAXED);
        if (first >= job->count) return;
        block.used = job->count - first < BLOCK ? job->count - first : BLOCK;
        for (int lane = 0; lane < WAYS * LANES; lane++) {
            i64 place = first + (lane < block.used ? lane : block.used - 1);
            block.run[lane] = job->chosen ? job->chosen[place] : place;
        }
        for (int k = 0; k < PARAMETERS; k++) gather(parameters[k], job->parameters[k], &block, job->strides[k]);
        for (int row = 0; row < ROWS; row++) gather(block.x[row], row_of(job, row), &block, 1);
        for (int k = 0; k < TANGENTS; k++) EACH(block.size[k][u] = splat(1); block.doublings[k][u] = splat(0));
        prepare(0, parameters, block.fixed);
        run_block(job, &block);
    }
}

/* Any number of threads may call this on one job. They take blocks until none is left. */
EXPORT void run(Job *job) {
    u64 mode = swap_mode(FLUSH_TO_ZERO, ~0ULL);
    run_blocks(job);
    swap_mode(mode, 0);
}
