/* See momentum.py. The matrix has `values` in padded rows, which begin at `padded`. */

#include "models/vessel/split/links.h"

void place(int32_t threads, int64_t count, int64_t room, const index_t *places LEN(count),
           const double *given LEN(count), float *values LEN(room)) {
  PARALLEL FOR(entry, count) values[places[entry]] = given[entry];
}

void convect(int32_t threads, int64_t size, const index_t *starts LEN(size + 1),
             const index_t *columns LEN(starts[size]), const float *links LEN(4 * starts[size]),
             const float *near LEN(starts[size]), const index_t *padded LEN(size + 1), double density,
             const double *velocity LEN(3 * size), const double *kept LEN(3 * size),
             float *packed LEN(4 * size), float *values LEN(padded[size])) {
  single *nodes = (single *)packed;
  PARALLEL FOR(row, size) nodes[row] = narrowed(density / 2 * (triple(velocity, row) - triple(kept, row)));
  PARALLEL FOR(row, size) {
    float *restrict value = values + padded[row];
    const single own = nodes[row];
    AHEAD(value), AHEAD(value + 16), AHEAD(near + starts[row]), AHEAD(columns + starts[row]);
    ROW(entry, starts, row) {
      const single parts = (own + nodes[columns[entry]]) * link_at(links, entry);
      *value++ = (near[entry] + parts[0]) + (parts[1] + parts[2]);
    }
  }
}

/* Writes the rows that are listed. */
void apply(int32_t threads, int64_t size, const index_t *padded LEN(size + 1),
           const index_t *columns LEN(padded[size]), const float *values LEN(padded[size]),
           float *packed LEN(4 * size), int64_t count, const index_t *rows LEN(count),
           const double *velocity LEN(3 * size), double *out LEN(3 * size)) {
  single *nodes = (single *)packed;
  PARALLEL FOR(row, size) nodes[row] = narrowed(triple(velocity, row));
  PARALLEL FOR(k, count) {
    const int64_t first = padded[rows[k]], stop = padded[rows[k] + 1];
    single sums[RUN] = {0};
    FOR(line, 2) AHEAD(values + first + 16 * line), AHEAD(columns + first + 16 * line);
    for (int64_t entry = first; entry < stop; entry += RUN)
      UNROLLED(i, RUN) sums[i] += values[entry + i] * nodes[columns[entry + i]];
    RANGE(i, 1, RUN) sums[0] += sums[i];
    set_triple(out, rows[k], widened(sums[0]));
  }
}
