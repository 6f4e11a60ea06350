/* See penalty.py. `weights` are those of velocity and pressure, side by side. */

enum { BATCH = 128 }; /* The roots and quotients of so many faces are taken in vector registers. */

void weigh(int threads, long count, const index_t *corners, const double *normals,
           const double *sizes, const double *depths, const double *numerators, double streamline,
           double crosswind, double still, double density, double viscosity, double step,
           const double *relative, double *restrict weights) {
  const double inertia = 1 / (12 * step);
  PARALLEL FOR(batch, (count + BATCH - 1) / BATCH) {
    const long first = batch * BATCH, size = MIN(BATCH, count - first);
    double squares[BATCH], across[BATCH];
    FOR(k, size) {
      const index_t *nodes = corners + 3 * (first + k);
      double b[3] = {0, 0, 0};
      FOR(corner, 3) FOR(i, 3) b[i] += relative[3L * nodes[corner] + i];
      const double *n = normals + 3 * (first + k);
      squares[k] = (b[0] * b[0] + b[1] * b[1] + b[2] * b[2]) / 9;
      across[k] = (b[0] * n[0] + b[1] * n[1] + b[2] * n[2]) / 3;
    }
    FOR(k, size) {
      const long face = first + k;
      const double h = sizes[face], width = depths[face] * h, speed = sqrt(squares[k] + still * still);
      const double resistance = viscosity + density * h * (speed + inertia * h);
      const double convection = streamline * across[k] * across[k] + crosswind * squares[k];
      weights[2 * face] = density * width * width * convection / speed;
      weights[2 * face + 1] = numerators[face] / resistance;
    }
  }
}
