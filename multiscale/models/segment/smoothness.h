/* The share of the interpolation beyond a line in the flows of the ports.

   That interpolation feeds energy to waves with a period of a few steps, so its share falls as
   these appear: 1/(1 + 16 (j/b)²), with b and j the mean squares of the second and third
   differences of the ports' past waves. For a frequency ω this is about 1/(1 + (2ωΔt)⁴). One value
   serves all ports, so that what leaves one segment at a node is what enters the others. */

#include "models/segment/packs.h"

static const double STENCILS[4][4] = {[2] = {1, -2, 1}, [3] = {1, -3, 3, -1}};

INLINE double wave_difference(const Start *start, int64_t order, int64_t level, int64_t port) {
  double total = 0;
  FOR(k, order + 1)
    total += STENCILS[order][k] * start->past[(level + k) * 2 * start->tubes + port];
  return total * start->impedances[port];
}

INLINE double mean_square(const Start *start, int64_t order) {
  double total = 0;
  FOR(level, start->levels - order)
    FOR(port, 2 * start->tubes) total += pow(wave_difference(start, order, level, port), 2);
  return total / ((start->levels - order) * 2 * start->tubes);
}

INLINE double smoothness_of(const Start *start) {
  const double bend = start->degree > 1 ? mean_square(start, 2) : 0;
  return bend ? 1 / (1 + 16 * pow(mean_square(start, 3) / bend, 2)) : 0;
}

/* Adds to the cotangents of the past flows and of the impedances. */
INLINE void undo_smoothness(const Start *start, double smoothness_, double *past_,
                            double *impedances_) {
  const int64_t ports = 2 * start->tubes;
  if (!smoothness_ || !start->smoothness) return;
  const double log_ratio_ = -2 * smoothness_ * start->smoothness * (1 - start->smoothness);
  if (!log_ratio_) return;
  RANGE(order, 2, 4) {
    const double squares = mean_square(start, order) * (start->levels - order) * ports;
    const double factor = (order == 2 ? -2 : 2) * log_ratio_ / squares;
    FOR(level, start->levels - order)
      FOR(port, ports) {
        const double difference = wave_difference(start, order, level, port);
        impedances_[port] += factor * difference * difference / start->impedances[port];
        FOR(k, order + 1)
          past_[(level + k) * ports + port] +=
              factor * difference * STENCILS[order][k] * start->impedances[port];
      }
  }
}
