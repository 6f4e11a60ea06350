/* See coupler.py. */

#include "coupling/predictor.c"
#include "coupling/solver.c"

typedef struct {
  Iteration *iteration;
  History *history;
  double *response LEN(3 * iteration->exchange->ports); /* That of the last accepted step. */
} Step;

/* Begins the step of every model, and guesses its data. */
int32_t begin_step(Step *own, double time, double step) {
  Iteration *it = own->iteration;
  if (begin_members(it->exchange, time, step) == RAISED) return RAISED;
  copy(it->safe, own->history->differences, it->size);
  copy(it->exchange->data, own->history->guess, it->size);
  prescribe(it->interface, it->exchange->data);
  return DONE;
}

int32_t accept_step(Step *own) {
  Iteration *it = own->iteration;
  if (accept_members(it->exchange) == RAISED) return RAISED;
  it->amplitude = it->reach;
  record_value(own->history, it->exchange->data);
  copy(own->response, it->exchange->response, 3 * it->exchange->ports);
  return DONE;
}

/* A whole step of models that are all cheap. Returns the number of updates. */
int64_t take_step(Step *own, double time, double step) {
  if (begin_step(own, time, step) == RAISED) return RAISED;
  const int64_t updates = iterate(own->iteration, 1);
  return updates == RAISED || accept_step(own) == RAISED ? RAISED : updates;
}

/* One in a list of kernels. */
typedef struct Turn {
  const Call *call;
  OPTIONAL const struct Turn *next;
} Turn;

/* Takes `count` steps after the first `steps`, and runs the kernels after each. */
void take_steps(Step *own, int64_t steps, int64_t count, double step,
                const double *values LEN(count * own->iteration->interface->target_count),
                int64_t *updates LEN(count), OPTIONAL const Turn *kernels) {
  const Interface *interface = own->iteration->interface;
  FOR(k, count) {
    const double time = (steps + k + 1) * step;
    copy(interface->targets, values + k * interface->target_count, interface->target_count);
    if ((updates[k] = take_step(own, time, step)) == RAISED) return;
    for (const Turn *turn = kernels; turn; turn = turn->next) invoke(turn->call, time, step);
  }
}
