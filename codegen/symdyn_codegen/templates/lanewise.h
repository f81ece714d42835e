/* Bridges from vectors to the scalar routines for integrals and roots. Kernels that need them have WAYS = 1. */

/* The Body for a generated function: the captured numbers fill every lane, and the points spread over the lanes. */
#define DEFINE_BODY(name, function, captures)                                                       \
    static void name(const double *captured, const double *points, double *values, int count) {    \
        pack fixed[captures + 1], in[1], out[1];                                                    \
        for (int k = 0; k < captures; k++) fixed[k][0] = splat(captured[k]);                        \
        for (int first = 0; first < count; first += LANES) {                                        \
            for (int l = 0; l < LANES; l++) in[0][0][l] = points[first + l < count ? first + l : 0]; \
            function(fixed, in, out);                                                               \
            for (int l = 0; l < LANES && first + l < count; l++) values[first + l] = out[0][0][l];  \
        }                                                                                           \
    }

/* The PeakTest for a generated function. */
#define DEFINE_PEAK_TEST(name, function, captures)                                                  \
    static int name(const double *captured, double low, double width) {                             \
        pack fixed[captures + 1], in[2] = {{splat(low)}, {splat(width)}}, out[1];                   \
        for (int k = 0; k < captures; k++) fixed[k][0] = splat(captured[k]);                        \
        function(fixed, in, out);                                                                   \
        return out[0][0][0] != 0;                                                                   \
    }

/* A function of `count` arguments, of which `call` sees one lane as the array `a`. */
#define DEFINE_LANEWISE(name, count, call)                                                          \
    OUTLINE vec name(const vec *arguments) {                                                        \
        vec result = arguments[0];                                                                  \
        for (int l = 0; l < LANES; l++) {                                                           \
            double a[count];                                                                        \
            int same = 1;                                                                           \
            for (int k = 0; k < count; k++) {                                                       \
                a[k] = arguments[k][l];                                                             \
                same &= SAME_AS_BEFORE(arguments[k], l);                                            \
            }                                                                                       \
            result[l] = same ? result[l - 1] : call;                                                \
        }                                                                                           \
        return result;                                                                              \
    }
