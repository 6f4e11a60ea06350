/* See adjoint.py. A member's inputs are its data, its last two levels and its constants. */

#include "models/adjoint.h"
#include "models/lumped/base.c"

typedef struct {
  OPTIONAL Handover *handover; /* It traces the last two levels, and then the step between them. */
  Levels *wide; /* Those of the wide copy: each input is shifted up, and then down. */
  OPTIONAL const Call *begin_wide, *respond_wide;
  Callback *advance_wide; /* Does the work of these two if there are none, or if they decline. */
  const int64_t members, inputs, width, depth;
  const double *data_shifts LEN(wide->ports), *level_shifts LEN(2 * depth * wide->members);
  const double *scales LEN(inputs * members); /* One over twice the shift of each input. */
  double *by_inputs LEN(inputs * members);
  double *levels LEN(2 * depth * members);
  double *constants LEN((inputs - width - 2 * depth) * members);
} Members;

/* Repeats `count` values in each copy, with their shifts. */
INLINE void spread(const Members *own, int64_t count, const double *values, const double *shifts,
                   double *restrict wide) {
  FOR(each, 2 * own->inputs)
    FOR(k, count) wide[each * count + k] = values[k] + shifts[each * count + k];
}

/* Steps the wide copy, and takes the tangent from it. */
bool begin_members(Members *own, double time, double step) {
  const int64_t count = own->members, width = own->width, ports = count * width;
  const double *old = own->handover->old;
  Levels *wide = own->wide;
  spread(own, ports, own->handover->data, own->data_shifts, wide->data);
  FOR(row, 2 * own->depth) {
    double *level = row < own->depth ? wide->last : wide->before;
    spread(own, count, old + row * count, own->level_shifts + row * wide->members,
           level + row % own->depth * wide->members);
  }
  if (own->depth) wide->previous_step = old[2 * own->depth * count];
  wide->time = time, wide->step = step;
  const bool served = own->begin_wide && invoke(own->begin_wide, time, step) &&
                      invoke(own->respond_wide, time, step);
  if (!served && own->advance_wide(0) == RAISED) return false;
  FOR(row, 3)
    FOR(input, width) {
      const double *up = wide->response + row * wide->ports + 2 * input * ports, *down = up + ports;
      FOR(member, count)
        RANGE(port, member * width, (member + 1) * width)
          own->handover->tangent[(row * ports + port) * width + input] =
              own->scales[input * count + member] * (up[port] - down[port]);
    }
  return true;
}

/* Sets the cotangents of one input of all members, from the weights and the new level's. */
INLINE void pull(Members *own, int64_t input) {
  const int64_t count = own->members, width = own->width, ports = count * width;
  const Levels *wide = own->wide;
  double *restrict total = own->by_inputs + input * count;
  FOR(member, count) total[member] = 0;
  FOR(row, 3) {
    const double *up = wide->response + row * wide->ports + 2 * input * ports, *down = up + ports;
    const double *weights = own->handover->weights + row * ports;
    if (width == 1) /* Apart, so that it is done in vectors. */
      FOR(port, ports) total[port] += (up[port] - down[port]) * weights[port];
    else
      FOR(port, ports) total[port / width] += (up[port] - down[port]) * weights[port];
  }
  FOR(row, own->depth) {
    const double *up = wide->new + row * wide->members + 2 * input * count, *down = up + count;
    FOR(member, count)
      total[member] += (up[member] - down[member]) * own->levels[row * count + member];
  }
  FOR(member, count) total[member] *= own->scales[input * count + member];
}

bool respond_members(Members *own, double time, double step) {
  FOR(input, own->width) {
    pull(own, input);
    FOR(member, own->members)
      own->handover->answer[member * own->width + input] =
          own->by_inputs[input * own->members + member];
  }
  return true;
}

/* Moves the cotangents of the levels one step back, and adds to those of the constants. */
bool accept_members(Members *own, double time, double step) {
  const int64_t size = own->depth * own->members;
  const double *by_levels = own->by_inputs + own->width * own->members;
  RANGE(input, own->width, own->inputs) pull(own, input);
  FOR(k, size) {
    own->levels[k] = own->levels[size + k] + by_levels[k];
    own->levels[size + k] = by_levels[size + k];
  }
  FOR(k, (own->inputs - own->width) * own->members - 2 * size)
    own->constants[k] += by_levels[2 * size + k];
  return true;
}
