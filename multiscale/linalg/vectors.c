/* See vectors.py. Sums go strip by strip, so they do not depend on the number of threads. */

#define STRIPS(strip) FOR(strip, (size + STRIP - 1) / STRIP)
#define AT(pointer) (*(quad *)(pointer))

INLINE double inner(const double *a, const double *b, long count) {
  quad sums[4] = {ZERO, ZERO, ZERO, ZERO};
  long k = 0;
  for (; k + 16 <= count; k += 16) FOR(i, 4) sums[i] += AT(a + k + 4 * i) * AT(b + k + 4 * i);
  const quad sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  double total = summed(sum) + sum[3];
  for (; k < count; k++) total += a[k] * b[k];
  return total;
}

/* `parts` has a row for each strip. */
void project(int threads, long rows, long size, const double *basis, const double *vector,
             double *parts) {
  PARALLEL STRIPS(strip) {
    const long low = strip * STRIP, count = MIN(STRIP, size - low);
    FOR(row, rows) parts[strip * rows + row] = inner(basis + row * size + low, vector + low, count);
  }
}

/* For each pair of rows, over every `stride`th strip of their first `size` entries. */
void products(int threads, long rows, long length, long size, long stride, const double *table,
              double *parts) {
  PARALLEL FOR(sample, (size + stride * STRIP - 1) / (stride * STRIP)) {
    const long low = sample * stride * STRIP, count = MIN(STRIP, size - low);
    double *part = parts + sample * rows * rows;
    const double *strip = table + low;
    FOR(i, rows) FOR(j, i + 1)
      part[i * rows + j] = part[j * rows + i] = inner(strip + i * length, strip + j * length, count);
  }
}

double combine(int threads, long rows, long size, double kept, const double *weights,
               const double *basis, double *vector) {
  double squares[size / STRIP + 1], total = 0;
  PARALLEL STRIPS(strip) {
    const long low = strip * STRIP, count = MIN(STRIP, size - low);
    double *restrict part = vector + low;
    if (kept == 0) memset(part, 0, count * sizeof *part);
    else if (kept != 1) FOR(k, count) part[k] *= kept;
    for (long row = 0; row < rows; row += 2) {
      const double *one = basis + row * size + low, *other = one + size;
      if (row + 1 < rows) FOR(k, count) part[k] += weights[row] * one[k] + weights[row + 1] * other[k];
      else FOR(k, count) part[k] += weights[row] * one[k];
    }
    squares[strip] = inner(part, part, count);
  }
  STRIPS(strip) total += squares[strip];
  return total;
}

void multiply(int threads, long size, const double *a, const double *b, double *out) {
  PARALLEL FOR(k, size) out[k] = a[k] * b[k];
}

void add(int threads, long size, const double *a, double factor, const double *b, double *out) {
  PARALLEL FOR(k, size) out[k] = a[k] + factor * b[k];
}

void push(int threads, long orders, long size, const double *table, const double *value,
          double *out) {
  PARALLEL STRIPS(strip) {
    const long low = strip * STRIP, high = MIN(low + STRIP, size);
    memcpy(out + low, value + low, (high - low) * sizeof *out);
    FOR(order, orders - 1)
      RANGE(k, order * size + low, order * size + high) out[size + k] = out[k] - table[k];
  }
}

void take(int threads, long count, const long *nodes, const double *field, double *values) {
  PARALLEL FOR(k, count) FOR(i, 3) values[3 * k + i] = field[3 * nodes[k] + i];
}

void put(int threads, long count, const long *nodes, const double *values, double *field) {
  PARALLEL FOR(k, count) FOR(i, 3) field[3 * nodes[k] + i] = values[3 * k + i];
}
