/* See columns.py. */

void gather(long count, const index_t *starts, const index_t *rows, const double *values,
            const double *vector, double *weights) {
  FOR(column, count) {
    double total = 0;
    ROW(entry, starts, column) total += values[entry] * vector[rows[entry]];
    weights[column] = total;
  }
}

void scatter(long count, const index_t *starts, const index_t *rows, const double *values,
             const double *weights, double *vector) {
  FOR(column, count) ROW(entry, starts, column) vector[rows[entry]] += values[entry] * weights[column];
}
