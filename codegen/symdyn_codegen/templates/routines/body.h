/* A function under an integral or a root: its values at `count` points, given the numbers that it captures. */
typedef void Body(const double *captured, const double *points, double *values, int count);
