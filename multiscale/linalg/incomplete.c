/* See incomplete.py. Each task has the rows between two `ranges`. */

/* A value whose lowest 32 bits hold its column, and so leave it six digits. It needs no converting. */
typedef union {
  double value;
  uint64_t bits;
} Entry;

INLINE index_t column_of(const Entry *entry) { return entry->bits; }

INLINE void set(Entry *entry, double value) {
  /* Zero would become a subnormal number, which is slow. */
  entry->bits = (Entry){value + 1e-100}.bits >> 32 << 32 | column_of(entry);
}

void factorise(int32_t threads, int64_t tasks, int64_t size, int64_t stored,
               const int64_t *ranges LEN(tasks + 1), const double *values LEN(stored),
               const index_t *lower_from LEN(starts[size]),
               const index_t *mirror_from LEN(starts[size]),
               const index_t *upper_from LEN(upper_count), const index_t *diagonal LEN(size),
               const bool *active LEN(size), double along, const index_t *starts LEN(size + 1),
               uint64_t *lower_bits LEN(starts[size]), int64_t upper_count,
               uint64_t *upper_bits LEN(upper_count), double *inverse LEN(size + 1)) {
  Entry *lower = (Entry *)lower_bits, *upper = (Entry *)upper_bits;
  PARALLEL FOR(task, tasks) {
    /* Each row first gathers the sizes of its skew entries, four times over. */
    ROW(row, ranges, task) {
      double sizes = 0;
      ROW(entry, starts, row) {
        const double value = values[lower_from[entry]], skew = fabs(value - values[mirror_from[entry]]);
        if (column_of(lower + entry) < size) sizes += skew, inverse[column_of(lower + entry)] += skew;
        set(lower + entry, value);
      }
      inverse[row] = sizes;
    }
    ROW(row, ranges, task) {
      const double half = fabs(values[diagonal[row]]) / 2, carried = along * inverse[row] / 4;
      inverse[row] = active[row] ? 1 / (half + sqrt(half * half + carried * carried)) : 0;
    }
  }
  PARALLEL FOR(entry, upper_count) set(upper + entry, values[upper_from[entry]]);
}

/* given − the row times x. The row's newest unknown comes last, since the sweep waits for it. */
INLINE quad relieved(quad given, const index_t *starts, const Entry *entries, int64_t row, const quad *x) {
  const Entry *entry = entries + starts[row], *last = entries + starts[row + 1] - RUN;
  quad sums[RUN] = {given, ZERO, ZERO, ZERO};
  for (; entry < last; entry += RUN) FOR(i, RUN) sums[i] -= entry[i].value * x[column_of(entry + i)];
  AHEAD(last), AHEAD(last + 8);
  quad sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  FOR(i, RUN) sum -= last[i].value * x[column_of(last + i)];
  return sum;
}

void solve(int32_t threads, int64_t tasks, int64_t size, const int64_t *ranges LEN(tasks + 1),
           const bool *active LEN(size), const index_t *lower_starts LEN(size + 1),
           const uint64_t *lower_bits LEN(lower_starts[size]),
           const index_t *upper_starts LEN(size + 1),
           const uint64_t *upper_bits LEN(upper_starts[size]), const double *inverse LEN(size + 1),
           const double *rhs LEN(3 * size), quad *x LEN(size + 1), double *out LEN(3 * size)) {
  const Entry *lower = (const Entry *)lower_bits, *upper = (const Entry *)upper_bits;
  PARALLEL FOR(task, tasks) {
    const int64_t low = ranges[task], high = ranges[task + 1], last = ranges[tasks] - 1;
    RANGE(row, low, high)
      if (active[row]) x[row] = inverse[row] * relieved(triple(rhs, row), lower_starts, lower, row, x);
    for (int64_t row = high - 1; row >= low; row--)
      if (active[row]) {
        x[row] += inverse[row] * relieved(ZERO, upper_starts, upper, last - row, x);
        set_triple(out, row, x[row]);
      }
  }
}
