/* See projection.py. */

#include "models/vessel/split/links.h"

/* drift = mobility · gradient/volume, and rows = D (velocity + drift) + mobility · L pressure. */
void excess(int32_t threads, int64_t size, const index_t *starts LEN(size + 1),
            const index_t *columns LEN(starts[size]), const float *links LEN(4 * starts[size]),
            const float *laplacian LEN(starts[size]), double mobility,
            const double *volumes LEN(size), const double *velocity LEN(3 * size),
            const double *pressure LEN(size), const double *gradient LEN(3 * size),
            float *packed LEN(4 * size), double *drift LEN(3 * size), double *rows LEN(size)) {
  single *nodes = (single *)packed;
  PARALLEL FOR(row, size) {
    const quad own = mobility / volumes[row] * triple(gradient, row);
    set_triple(drift, row, own), nodes[row] = narrowed(triple(velocity, row) + own);
  }
  PARALLEL FOR(row, size) {
    single expansion = {0};
    float curvature = 0;
    ROW(entry, starts, row) {
      expansion += link_at(links, entry) * (nodes[columns[entry]] - nodes[row]);
      curvature += laplacian[entry] * (float)(pressure[columns[entry]] - pressure[row]);
    }
    rows[row] = summed(widened(expansion)) + mobility * curvature;
  }
}

void recoil(int32_t threads, int64_t size, double mobility, const double *yields LEN(size),
            const double *push LEN(3 * size), double *velocity LEN(3 * size)) {
  PARALLEL FOR(row, size) add_triple(velocity, row, -mobility * yields[row] * triple(push, row));
}
