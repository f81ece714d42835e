/* The derivative of order n + 1 of log(gamma(x)): the recurrence up to x = 20, then Stirling's series. */
static double polygamma(double x, double n) {
    static const double bernoulli[] = {1.0 / 6, -1.0 / 30, 1.0 / 42, -1.0 / 30, 5.0 / 66, -691.0 / 2730, 7.0 / 6};
    if (!(x > -1e5)) return NAN;
    double sum = 0;
    for (; x < 20; x++) sum += tgamma(n + 1) / pow(x, n + 1);
    sum += (n == 0 ? -log(x) : tgamma(n) / pow(x, n)) + tgamma(n + 1) / (2 * pow(x, n + 1));
    for (int k = 1; k <= 7; k++) sum += bernoulli[k - 1] * tgamma(2 * k + n) / (tgamma(2 * k + 1) * pow(x, 2 * k + n));
    return (int)n % 2 ? sum : -sum;
}
