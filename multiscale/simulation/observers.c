/* See observers.py. */

#include "simulation/sampler.c"

/* A row has the time, the iterations, a sample and any vectors. */
typedef struct {
  const int64_t count, width;
  double *values LEN(count * width);
  int64_t filled;
  OPTIONAL const SampleMap *map;
} Rows;

/* Adds a row with the time and the sample. Returns whether there was room. */
bool add_row(Rows *rows, double time, double step) {
  if (rows->filled >= rows->count || rows->width < 2 + (rows->map ? 3 * rows->map->names : 0))
    return false;
  double *row = rows->values + rows->filled++ * rows->width;
  row[0] = time;
  if (rows->map) fill_sample(rows->map, row + 2);
  return true;
}

/* Adds a row with its iterations too, unless any of it is not finite. Returns whether it did. */
bool add_finite_row(Rows *rows, double time, double iterations) {
  if (!add_row(rows, time, 0)) return false;
  double *row = rows->values + (rows->filled - 1) * rows->width;
  int64_t infinite = 0;
  row[1] = iterations;
  FOR(k, rows->width) infinite += !(fabs(row[k]) < INFINITY);
  rows->filled -= infinite > 0;
  return !infinite;
}
