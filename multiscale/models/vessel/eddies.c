/* See eddies.py. */

#include "models/vessel/fluid/cell.h"

void vreman(int32_t threads, int64_t size, int64_t count, const index_t *cells LEN(4 * count),
            const double *points LEN(3 * size), const double *velocity LEN(3 * size), double factor,
            double *viscosities LEN(count)) {
  PARALLEL FOR(number, count) {
    const index_t *corners = cells + 4 * number;
    Node nodes[4];
    quad values[4];
    FOR(k, 4) nodes[k].position = triple(points, corners[k]), values[k] = triple(velocity, corners[k]);
    const Cell cell = cell_at((const index_t[]){0, 1, 2, 3}, nodes, 0);
    const Matrix slopes = gradient(&cell, values);
    double whole = 1e-30, minors = 0, steepness = 0;
    FOR(j, 3) {
      const quad minor = cross(slopes.of[j], slopes.of[(j + 1) % 3]);
      whole += dot(slopes.of[j], slopes.of[j]), minors += dot(minor, minor);
    }
    FOR(k, 4) steepness += dot(cell.gradients[k], cell.gradients[k]);
    viscosities[number] = factor * cell.volume * cell.volume / steepness * sqrt(minors / whole);
  }
}
