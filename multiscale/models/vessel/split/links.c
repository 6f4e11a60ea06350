/* See links.py. A uniform pressure has no gradient, so each row takes its own pressure off first. */

#include "models/vessel/split/links.h"

void gradient(int32_t threads, int64_t size, const index_t *starts LEN(size + 1),
              const index_t *columns LEN(starts[size]), const float *links LEN(4 * starts[size]),
              const double *pressure LEN(size), double *slopes LEN(3 * size)) {
  PARALLEL FOR(row, size) {
    single slope = {0};
    ROW(entry, starts, row) slope += (float)(pressure[columns[entry]] - pressure[row]) * link_at(links, entry);
    set_triple(slopes, row, widened(slope));
  }
}

void mass_and_gradient(int32_t threads, int64_t size, const index_t *starts LEN(size + 1),
                       const index_t *columns LEN(starts[size]),
                       const float *links LEN(4 * starts[size]), float *packed LEN(4 * size),
                       const double *velocity LEN(3 * size), const double *pressure LEN(size),
                       double *momenta LEN(3 * size), double *slopes LEN(3 * size)) {
  single *nodes = (single *)packed;
  PARALLEL FOR(row, size) nodes[row] = narrowed(triple(velocity, row));
  PARALLEL FOR(row, size) {
    single momentum = {0}, slope = {0};
    ROW(entry, starts, row) {
      momentum += links[4 * entry + 3] * nodes[columns[entry]];
      slope += (float)(pressure[columns[entry]] - pressure[row]) * link_at(links, entry);
    }
    set_triple(momenta, row, widened(momentum)), set_triple(slopes, row, widened(slope));
  }
}
