/* See lumen.py. */

#include "models/vessel/fluid/cell.h"

void follow(int32_t threads, int64_t size, const double *points LEN(3 * size),
            const double *displacement LEN(3 * size), const double *convecting LEN(3 * size),
            const double *mesh_velocity LEN(3 * size), const double *past LEN(3 * size),
            Node *nodes LEN(size)) {
  PARALLEL FOR(i, size) {
    const quad position = triple(points, i) + triple(displacement, i), a = triple(convecting, i);
    nodes[i] = (Node){position, a, a - triple(mesh_velocity, i), triple(past, i)};
  }
}

/* What a cell adds to its corners' rows. */
typedef struct {
  quad columns[4];        /* For each corner j: V∇φⱼ, and the transport that all rows share. */
  double diffusion[3][4]; /* μ V∇φᵢ·∇φⱼ, for i < j. */
  quad past;              /* `lag` times the corners' sum, and the sum of a row's transport. */
  double lag;             /* ρV/20τ */
} Terms;

enum { BATCH = 32 }; /* Cells are measured so many ahead, or each would wait for its own. */

INLINE void measure(const Cell *cell, double density, double step, double viscosity, Terms *terms) {
  const quad *g = cell->gradients;
  quad expansion = ZERO, relative = ZERO, past = ZERO;
  Matrix by_corner;
  FOR(k, 4) {
    expansion += g[k] * cell->nodes[k]->convecting;
    relative += cell->nodes[k]->relative, past += cell->nodes[k]->past;
  }
  FOR(axis, 3) by_corner.of[axis] = (quad){g[0][axis], g[1][axis], g[2][axis], g[3][axis]};
  const double lag = density / (20 * step) * cell->volume;
  const double reaction = lag + density / 40 * summed(expansion);
  const quad shared = density / 20 * times(by_corner, relative) + reaction;
  FOR(j, 4) terms->columns[j] = g[j], terms->columns[j][3] = shared[j];
  FOR(i, 3) *(quad *)terms->diffusion[i] = viscosity / cell->volume * times(by_corner, g[i]);
  terms->past = lag * past, terms->past[3] = 5 * reaction, terms->lag = lag;
}

/* `places` are each cell's twelve entries off the diagonal, row by row. The sum of a row gives its
   diagonal, and its divergence gives the convection by the row's own node.
   Counts the cells that are inside out. */
int64_t assemble(int32_t threads, int64_t size, int64_t count, const Bound *bounds LEN(size + 1),
                 const index_t *cells LEN(4 * count), const Node *nodes LEN(size),
                 const index_t *places LEN(12 * count), const index_t *starts LEN(size + 1),
                 const index_t *diagonal LEN(size), const index_t *widened LEN(starts[size]),
                 const index_t *wide_starts LEN(size + 1), int64_t ring_size, double density,
                 double step, const double *viscosities LEN(count),
                 const double *penalty LEN(wide_starts[size]),
                 double *transport LEN(wide_starts[size]), double *divergence LEN(3 * starts[size]),
                 quad *inertia LEN(size)) {
  int64_t folds = 0;
  PARALLEL_WITH(reduction(+ : folds)) FOR(task, threads) {
    const Strip strip = strip_of(bounds, size, task, threads);
    const index_t mask = ring_size - 1;
    quad *restrict ring = memset(aligned_alloc(32, 32 * ring_size), 0, 32 * ring_size);
    Terms batch[BATCH];
    int64_t number = strip.first;
    RANGE(row, strip.low, strip.high) inertia[row] = ZERO;
    RANGE(row, strip.low, strip.high) {
      for (; number < bounds[row + 1].beyond; number++) {
        const int64_t slot = (number - strip.first) % BATCH;
        if (!slot) FOR(k, MIN(BATCH, strip.stop - number)) {
          const Cell cell = cell_at(cells, nodes, number + k);
          measure(&cell, density, step, viscosities[number + k], batch + k);
          folds += !(cell.volume > 0);
        }
        const Terms *terms = batch + slot;
        AHEAD(places + 12 * number), AHEAD(cells + 4 * number);
        UNROLLED(i, 4) {
          const int64_t node = cells[4 * number + i];
          const index_t *place = places + 12 * number + 3 * i;
          if (!owns(strip, node)) continue;
          FOR(j, 4) if (j != i) {
            const double diffusion = terms->diffusion[MIN(i, j)][MAX(i, j)];
            ring[*place++ & mask] += terms->columns[j] + diffusion * (quad){0, 0, 0, 1};
          }
          inertia[node] += terms->past + terms->lag * nodes[node].past;
        }
      }
      quad *own = ring + (diagonal[row] & mask), sum = ZERO;
      ROW(entry, starts, row) AHEAD(divergence + 3 * entry), sum += ring[entry & mask];
      *own = with_last(-sum, inertia[row][3] - sum[3]);
      const quad carried = with_last(density / 20 * nodes[row].relative, 1);
      const int64_t wide = wide_starts[row];
      FOR(line, 4) AHEAD(transport + wide + 8 * line), AHEAD(penalty + wide + 8 * line);
      memcpy(transport + wide, penalty + wide, (wide_starts[row + 1] - wide) * sizeof *penalty);
      ROW(entry, starts, row) {
        const quad parts = ring[entry & mask] * carried;
        set_triple(divergence, entry, ring[entry & mask] / 4);
        transport[widened[entry]] += (parts[0] + parts[2]) + (parts[1] + parts[3]);
        ring[entry & mask] = ZERO;
      }
    }
    free(ring);
  }
  return folds;
}

/* Adds convection by a `change` of the convecting velocity, edge by edge, and its force. */
void convect(int32_t threads, int64_t size, const index_t *starts LEN(size + 1),
             const index_t *columns LEN(starts[size]), const double *divergence LEN(3 * starts[size]),
             const index_t *widened LEN(starts[size]), double density,
             const double *change LEN(3 * size), const double *velocity LEN(3 * size),
             int64_t wide_count, double *transport LEN(wide_count), double *force LEN(3 * size)) {
  PARALLEL FOR(row, size) {
    quad total = ZERO;
    ROW(entry, starts, row) {
      const quad carrier = triple(change, row) + triple(change, columns[entry]);
      const double value = density / 2 * dot(carrier, triple(divergence, entry));
      transport[widened[entry]] += value, total += value * triple(velocity, columns[entry]);
    }
    set_triple(force, row, total);
  }
}
