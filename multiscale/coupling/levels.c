/* See levels.py. */

/* One in a list of arrays. */
typedef struct Traced {
  const int64_t size;
  double *values LEN(size);
  OPTIONAL const struct Traced *next;
} Traced;

typedef struct {
  const Traced *first;
  const int64_t count, width;
  double *rows LEN(count * width);
  int64_t filled;
} Recording;

/* Adds a row. Returns whether there was room. */
bool add_level(Recording *own, double time, double step) {
  if (own->filled >= own->count) return false;
  double *row = own->rows + own->filled++ * own->width;
  *row++ = time, *row++ = step;
  for (const Traced *each = own->first; each; row += each->size, each = each->next)
    copy(row, each->values, each->size);
  return true;
}
