/* See incomplete.py. Each task has the rows between two `ranges`. */

void factorise(int threads, long tasks, const long *ranges, const double *values,
               const index_t *lower_from, const index_t *mirror_from, const index_t *upper_from,
               const index_t *diagonal, const bool *active, const index_t *starts,
               const index_t *columns, float *lower, long upper_count, float *upper,
               double *inverse) {
  PARALLEL FOR(task, tasks) ROW(row, ranges, task) {
    const double own = values[diagonal[row]];
    double taken = 0;
    ROW(entry, starts, row) {
      const double value = values[lower_from[entry]];
      lower[entry] = value;
      taken += value * values[mirror_from[entry]] * inverse[columns[entry]];
    }
    inverse[row] = active[row] ? 1 / MAX(own - taken, fabs(own) / 2) : 0;
  }
  PARALLEL FOR(entry, upper_count) upper[entry] = values[upper_from[entry]];
}

INLINE quad times(const index_t *starts, const index_t *columns, const float *values, long row,
                    const quad *x) {
  quad sums[RUN] = {ZERO, ZERO, ZERO, ZERO};
  for (long k = starts[row], stop = starts[row + 1]; k < stop; k += RUN) {
    AHEAD(values + k), AHEAD(columns + k);
    FOR(i, RUN) sums[i] += (double)values[k + i] * x[columns[k + i]];
  }
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

void solve(int threads, long tasks, const long *ranges, const bool *active,
           const index_t *lower_starts, const index_t *lower_columns, const float *lower,
           const index_t *upper_starts, const index_t *upper_columns, const float *upper,
           const double *inverse, const double *rhs, quad *x, double *out) {
  PARALLEL FOR(task, tasks) {
    const long low = ranges[task], high = ranges[task + 1], last = ranges[tasks] - 1;
    RANGE(row, low, high)
      x[row] = inverse[row] * (triple(rhs, row) - times(lower_starts, lower_columns, lower, row, x));
    for (long row = high - 1; row >= low; row--) {
      x[row] -= inverse[row] * times(upper_starts, upper_columns, upper, last - row, x);
      if (active[row]) set_triple(out, row, x[row]);
    }
  }
}
