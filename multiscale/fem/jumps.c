/* See jumps.py. A face's stencil ascends. */

#include "fem/sweep.h"

typedef double pair __attribute__((vector_size(16), aligned(8)));

/* Takes each stencil as three corners and two apexes, and leaves it ascending. */
void measure(int32_t threads, int64_t size, int64_t faces, const double *points LEN(3 * size),
             index_t *stencils LEN(5 * faces), double *areas LEN(faces), double *normals LEN(3 * faces),
             double *heights LEN(faces), double *coefficients LEN(5 * faces)) {
  PARALLEL FOR(face, faces) {
    index_t nodes[5];
    quad at[5];
    FOR(k, 5) at[k] = triple(points, nodes[k] = stencils[5 * face + k]);
    const quad doubled = cross(at[1] - at[0], at[2] - at[0]);
    const double twice = sqrt(dot(doubled, doubled));
    const quad normal = doubled / twice;
    double weights[5] = {0}, least = INFINITY;
    RANGE(apex, 3, 5) {
      /* The slope towards an apex is its value, less the value at its foot, over its height. */
      const double height = fabs(dot(at[apex] - at[0], normal));
      weights[apex] = 1 / height, least = MIN(least, height);
      FOR(k, 3) {
        const quad facing = cross(at[(k + 1) % 3] - at[apex], at[(k + 2) % 3] - at[apex]);
        weights[k] -= dot(facing, normal) / (twice * height);
      }
    }
    areas[face] = twice / 2, heights[face] = least;
    set_triple(normals, face, normal);
    FOR(k, 5) {
      int64_t place = 5 * face;
      FOR(other, 5) place += nodes[other] < nodes[k] || (nodes[other] == nodes[k] && other < k);
      stencils[place] = nodes[k], coefficients[place] = weights[k];
    }
  }
}

void apply(int32_t threads, int64_t size, int64_t faces, const Bound *bounds LEN(size + 1),
           const index_t *stencils LEN(5 * faces), const double *coefficients LEN(5 * faces),
           const double *weights LEN(faces), const double *field LEN(size), double *out LEN(size)) {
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

void assemble(int32_t threads, int64_t size, int64_t faces, const Bound *bounds LEN(size + 1),
              const index_t *starts LEN(size + 1), const index_t *diagonal LEN(size),
              const index_t *stencils LEN(5 * faces), const double *coefficients LEN(5 * faces),
              const index_t *face_edges LEN(10 * faces), const index_t *edges LEN(starts[size]),
              int64_t ring_size, const double *weights LEN(2 * faces),
              double *first LEN(starts[size]), double *second LEN(starts[size])) {
  PARALLEL FOR(task, threads) {
    const Strip strip = strip_of(bounds, size, task, threads);
    const index_t mask = ring_size - 1;
    pair *restrict ring = calloc(ring_size, sizeof *ring);
    int64_t face = strip.first;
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
