/* See preconditioner.py. Each of the `links` holds an entry of D, and then one of N. */

INLINE quad link_at(const float *links, long entry) {
  quad link;
  FOR(i, 4) link[i] = links[4 * entry + i];
  return AHEAD(links + 4 * entry), link;
}

/* N is the skew part of the transport. Its diagonal, which only an open face has, damps. */
void follow(int threads, long size, const index_t *starts, const index_t *diagonal,
            const index_t *places, const index_t *mirror, const double *transport,
            const double *divergence, const index_t *wide_diagonal, const double *penalty,
            float *links, double *convection, double *own_transport, double *own_penalty) {
  long fetched = 0;
  PARALLEL_WITH(firstprivate(fetched)) FOR(row, size) {
    /* The transposed entries reach ahead out of order, where the processor would not foresee them. */
    fetched = MAX(fetched, places[starts[row]]);
    for (; fetched < mirror[starts[row + 1] - 1]; fetched += 8) AHEAD(transport + fetched);
    double sum = 0, strength = 0;
    ROW(entry, starts, row) {
      const double skew = (transport[places[entry]] - transport[mirror[entry]]) / 2;
      FOR(i, 3) links[4 * entry + i] = divergence[3 * entry + i];
      links[4 * entry + 3] = skew, sum += skew, strength += fabs(skew);
    }
    links[4L * diagonal[row] + 3] = fabs(sum), convection[row] = strength / 2;
    own_transport[row] = transport[wide_diagonal[row]], own_penalty[row] = penalty[wide_diagonal[row]];
  }
}

/* drift = mobility · force, source -= D · drift, and carried = that source + N (lag · the given one). */
void drive(int threads, long size, const index_t *starts, const index_t *columns,
           const float *links, const double *mobility, const double *lag, const double *force,
           quad *packed, double *drift, double *source, double *carried) {
  PARALLEL FOR(row, size) {
    const quad velocity = mobility[row] * triple(force, row);
    set_triple(drift, row, velocity), packed[row] = with_last(velocity, lag[row] * source[row]);
  }
  PARALLEL FOR(row, size) {
    quad total = ZERO;
    ROW(entry, starts, row) total += link_at(links, entry) * packed[columns[entry]];
    source[row] -= summed(total), carried[row] = source[row] + total[3];
  }
}

/* force -= D pressure, in the rows that are listed. */
void push(int threads, long count, const index_t *rows, const index_t *starts,
          const index_t *columns, const float *links, const double *pressure, double *force) {
  PARALLEL FOR(k, count) {
    quad total = ZERO;
    ROW(entry, starts, rows[k]) total -= pressure[columns[entry]] * link_at(links, entry);
    add_triple(force, rows[k], total);
  }
}
