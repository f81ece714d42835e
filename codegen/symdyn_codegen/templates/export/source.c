/* $title */

#include "$header"

#include <math.h>

$helpers
void ${name}_defaults(double *state, double *parameters) {
$defaults
}

void ${name}_right_sides(const double *state, const double *parameters, double t, double *result) {
$right_sides
}

void ${name}_jacobian(const double *state, const double *parameters, double t, double *result) {
$jacobian
}

$driver
