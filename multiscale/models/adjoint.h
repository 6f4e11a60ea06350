/* What the coupling's backward step and a model's adjoint hand to each other. See adjoint.py. */

typedef struct {
  const int64_t width, unknowns, ports, entries;
  /* The model's traced arrays, one after the other: before the step and after it. */
  OPTIONAL const double *old LEN(width), *new LEN(width);
  double *data LEN(unknowns), *tangent LEN(entries);
  /* The cotangent of the response, and that of the data which answers it. */
  double *weights LEN(3 * ports), *answer LEN(unknowns);
} Handover;
