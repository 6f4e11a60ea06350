/* See adjoint.py. A function that returns a `bool` gives false once Python has raised. */

#include "coupling/jacobian.c"
#include "models/adjoint.h"

/* A model's adjoint in the list of all. One without kernels has its methods called. */
typedef struct Part {
  const int64_t index, first_unknown, first_port, first_entry, first_column;
  bool costly;
  Handover *handover;
  OPTIONAL const Call *begin_step, *respond, *accept;
  OPTIONAL const struct Part *next;
} Part;

typedef struct {
  Jacobian *jacobian;
  const Part *first;
  const int64_t unknowns, ports, targets, width;
  double *response_ LEN(3 * ports); /* The cotangent that the response has from outside the step. */
  double *weights LEN(3 * ports), *offset LEN(unknowns), *multipliers LEN(unknowns);
  bool any_costly;
  double time, step;
  Callback *begin_step, *respond, *accept; /* Each takes the index of a model. */
  Callback *choose_pivots, *iterate, *refuse_infinite;
} Sweep;

#define PARTS(part) for (const Part *part = sweep->first; part; part = part->next)

static bool call(const Sweep *sweep, const Part *part, const Call *kernel, Callback *method) {
  return kernel ? invoke(kernel, sweep->time, sweep->step) : method(part->index) != RAISED;
}

static bool begin_parts(Sweep *sweep, const double *old, const double *new) {
  const index_t *echo = sweep->jacobian->interface->echo;
  PARTS(part) {
    Handover *own = part->handover;
    own->old = old + part->first_column, own->new = new + part->first_column;
    FOR(i, own->unknowns) own->data[i] = new[RESPONSE + echo[part->first_unknown + i]];
    if (!call(sweep, part, part->begin_step, sweep->begin_step)) return false;
    copy(sweep->jacobian->tangents + part->first_entry, own->tangent, own->entries);
  }
  return true;
}

/* Asks a model for its answer to its share of the `weights`. */
static bool ask(Sweep *sweep, const Part *part) {
  Handover *own = part->handover;
  FOR(row, 3)
    copy(own->weights + row * own->ports, sweep->weights + row * sweep->ports + part->first_port,
         own->ports);
  return call(sweep, part, part->respond, sweep->respond);
}

/* Finds the multipliers, and the weights of what the models answer. */
static bool balance(Sweep *sweep, const double *response) {
  FOR(k, 3 * sweep->ports) sweep->weights[k] = 0;
  PARTS(part) {
    if (part->costly) continue;
    if (!ask(sweep, part)) return false;
    copy(sweep->offset + part->first_unknown, part->handover->answer, part->handover->unknowns);
  }
  if (!assemble_jacobian(sweep->jacobian, response) && sweep->choose_pivots(0) == RAISED)
    return false;
  if (sweep->any_costly) return sweep->iterate(0) != RAISED;
  copy(sweep->weights, sweep->response_, 3 * sweep->ports);
  if (!solve_transposed(sweep->jacobian, sweep->offset, sweep->multipliers, sweep->weights))
    return sweep->refuse_infinite(0) != RAISED;
  FOR(i, sweep->unknowns) sweep->weights[sweep->jacobian->interface->echo[i]] = 0;
  return true;
}

/* Transposes the steps to `count` levels, the last first, and fills a row of `targets_` for each in
   that order. `seed` is run before each. */
void retreat(Sweep *sweep, int64_t count, const double *levels LEN(count * sweep->width),
             const double *before LEN(sweep->width), OPTIONAL const Call *seed,
             double *targets_ LEN(count * sweep->targets)) {
  for (int64_t k = count - 1; k >= 0; k--) {
    const double *new = levels + k * sweep->width;
    sweep->time = new[TIME], sweep->step = new[STEP];
    if (seed) invoke(seed, sweep->time, sweep->step);
    if (!begin_parts(sweep, k ? new - sweep->width : before, new)) return;
    if (sweep->ports && !balance(sweep, new + RESPONSE)) return;
    PARTS(part)
      if (!(part->costly && sweep->ports) && !ask(sweep, part)) return;
    PARTS(part)
      if (!call(sweep, part, part->accept, sweep->accept)) return;
    FOR(i, 3 * sweep->ports) sweep->response_[i] = 0;
    FOR(i, sweep->targets)
      *targets_++ = -sweep->jacobian->interface->coefficients[i] * sweep->multipliers[i];
  }
}
