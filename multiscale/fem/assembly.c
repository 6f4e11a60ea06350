/* See assembly.py. */

typedef void Kernel(double *tensor, const double *fields, const double *constants,
                    const double *corners, const void *, const void *, const void *);

/* A kernel reads one row of numbers, which ends in the corners' coordinates. Each of its `slots`
   is a corner and a column of `nodal`, or else -1 and a column of `cellwise`. */
void tabulate(int threads, long kernel, long count, long corners, const index_t *cells,
              long nodal_width, const double *nodal, long cell_width, const double *cellwise,
              long width, const long *slots, const double *constants, long size, double *tensors) {
  PARALLEL FOR(cell, count) {
    double row[width];
    FOR(k, width) {
      const long corner = slots[2 * k], column = slots[2 * k + 1];
      row[k] = corner < 0 ? cellwise[cell_width * cell + column]
                          : nodal[nodal_width * cells[corners * cell + corner] + column];
    }
    ((Kernel *)kernel)(tensors + size * cell, row, constants, row + width - 3 * corners, row, row, row);
  }
}

void scatter(long count, const index_t *places, long width, const double *parts, double *result) {
  FOR(k, count) FOR(column, width) result[width * places[k] + column] += parts[width * k + column];
}
