/* $title

$equations

   Link with the maths library (-lm). States and parameters are arrays, indexed by the constants below. */

#ifndef ${NAME}_H_INCLUDED
#define ${NAME}_H_INCLUDED

#ifdef __cplusplus
extern "C" {
#endif

enum { $variables };
enum { $parameters };

/* Fills in the model's own initial condition and parameters. NAN stands for a value that it does not give. */
void ${name}_defaults(double *state, double *parameters);

/* $meaning `result` may be `state` itself. */
void ${name}_right_sides(const double *state, const double *parameters, double t, double *result);

/* result[i * ${NAME}_VARIABLES + j] is the derivative of right side i in variable j. */
void ${name}_jacobian(const double *state, const double *parameters, double t, double *result);

$driver

#ifdef __cplusplus
}
#endif

#endif
