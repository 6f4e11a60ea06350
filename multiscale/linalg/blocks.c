/* See blocks.py. Each adds factor · A x to `out`, in the `count` rows that are listed. */

void add_blocks(int threads, long count, const index_t *wanted, const index_t *rows,
                const index_t *starts, const index_t *columns, const double *blocks,
                double factor, const double *x, double *out) {
  PARALLEL FOR(place, count) {
    /* A block's first eight entries fill two registers, which meet x in two orders. */
    quad head = ZERO, tail = ZERO;
    double last = 0;
    ROW(entry, starts, wanted[place]) {
      const double *block = blocks + 9 * entry, *v = x + 3L * columns[entry];
      AHEAD(block);
      head += *(const quad *)block * (quad){v[0], v[1], v[2], v[0]};
      tail += *(const quad *)(block + 4) * (quad){v[1], v[2], v[0], v[1]};
      last += block[8] * v[2];
    }
    const quad total = {summed(head), head[3] + tail[0] + tail[1], tail[2] + tail[3] + last};
    add_triple(out, rows[wanted[place]], factor * total);
  }
}

/* The values of the entries are at `places`. */
void add_scalars(int threads, long count, const index_t *rows, const index_t *starts,
                 const index_t *columns, const index_t *places, const double *values,
                 double factor, const double *x, double *out) {
  PARALLEL FOR(k, count) {
    quad total = ZERO;
    ROW(entry, starts, k) total += values[places[entry]] * triple(x, columns[entry]);
    add_triple(out, rows[k], factor * total);
  }
}

void add_vector_product(int threads, long count, const index_t *rows, const index_t *starts,
                        const index_t *columns, const double *vectors, double factor,
                        const double *x, double *out) {
  PARALLEL FOR(k, count) {
    quad total = ZERO;
    ROW(entry, starts, rows[k]) total += x[columns[entry]] * triple(vectors, entry);
    add_triple(out, rows[k], factor * total);
  }
}
