/* See jumps.py. A face's stencil ascends. */

#include "fem/sweep.h"

typedef double pair __attribute__((vector_size(16), aligned(8)));

void apply(int threads, long size, const Bound *bounds, const index_t *stencils,
           const double *coefficients, const double *weights, const double *field, double *out) {
  PARALLEL FOR(task, threads) {
    const Strip strip = strip_of(bounds, size, task, threads);
    RANGE(face, strip.first, strip.stop) {
      const index_t *nodes = stencils + 5 * face;
      const double *c = coefficients + 5 * face;
      double jump = 0;
      FOR(k, 5) jump += c[k] * field[nodes[k]];
      FOR(k, 5) if (owns(strip, nodes[k])) out[nodes[k]] += c[k] * (weights[face] * jump);
    }
  }
}

void assemble(int threads, long size, const Bound *bounds, const index_t *starts,
              const index_t *diagonal, const index_t *stencils, const double *coefficients,
              const index_t *face_edges, const index_t *edges, long ring_size,
              const double *weights, double *first, double *second) {
  PARALLEL FOR(task, threads) {
    const Strip strip = strip_of(bounds, size, task, threads);
    const index_t mask = ring_size - 1;
    pair *restrict ring = calloc(ring_size, sizeof *ring);
    long face = strip.first;
    /* Rows before the strip have edges into it, and must clear their other edges from the ring. */
    RANGE(row, face < strip.stop ? MIN(stencils[5 * face], strip.low) : strip.low, strip.high) {
      for (; face < bounds[row + 1].beyond; face++) {
        const index_t *edge = face_edges + 10 * face;
        const double *c = coefficients + 5 * face;
        const pair weight = ((const pair *)weights)[face];
        FOR(i, 4) FOR(j, 5) if (j > i) ring[*edge++ & mask] += c[j] * (c[i] * weight);
      }
      if (row < strip.low) {
        RANGE(entry, starts[row], diagonal[row]) ring[edges[entry] & mask] = (pair){0, 0};
        continue;
      }
      /* A constant has no jump, so each row sums to zero. */
      pair sum = {0, 0};
      RANGE(entry, starts[row], diagonal[row]) {
        const pair value = ring[edges[entry] & mask];
        first[entry] = value[0], second[entry] = value[1], sum -= value;
        ring[edges[entry] & mask] = (pair){0, 0};
      }
      RANGE(entry, diagonal[row] + 1, starts[row + 1]) {
        const pair value = ring[edges[entry] & mask];
        first[entry] = value[0], second[entry] = value[1], sum -= value;
      }
      first[diagonal[row]] = sum[0], second[diagonal[row]] = sum[1];
    }
    free(ring);
  }
}
