/* See gauges.py. */

/* One in a list of sparse maps: term k links values[places[k]] with the column channels[k]. */
typedef struct Terms {
  const int64_t count, size;
  double *values LEN(size);
  const int64_t *places LEN(count), *channels LEN(count);
  const double *weights LEN(count);
  OPTIONAL const struct Terms *next;
} Terms;

/* The waves have a row for each whole step after the first `unmeasured`. */
typedef struct {
  const int64_t unmeasured, rows, width;
  const double step;
  double *waves LEN(rows * width);
  OPTIONAL const Terms *first;
} Gauges;

#define TERMS(terms) for (const Terms *terms = own->first; terms; terms = terms->next)

static double *row_at(const Gauges *own, double time) {
  const double steps = time / own->step, row = rint(steps) - own->unmeasured - 1;
  const bool measured = 0 <= row && row < own->rows && fabs(steps - rint(steps)) < 1e-4;
  return measured ? own->waves + (int64_t)row * own->width : NULL;
}

/* Fills the row of this time, if it has one. */
bool measure(Gauges *own, double time, double step) {
  double *row = row_at(own, time);
  if (!row) return true;
  FOR(channel, own->width) row[channel] = 0;
  TERMS(terms)
    FOR(k, terms->count)
      row[terms->channels[k]] += terms->weights[k] * terms->values[terms->places[k]];
  return true;
}

/* The transpose of `measure`, where the waves and the values are cotangents. */
bool seed(Gauges *own, double time, double step) {
  const double *row = row_at(own, time);
  if (!row) return true;
  TERMS(terms)
    FOR(k, terms->count)
      terms->values[terms->places[k]] += terms->weights[k] * row[terms->channels[k]];
  return true;
}
