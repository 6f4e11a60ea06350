/* See hyperelastic.py. */

void fill(int threads, long count, const double *scalars, double *blocks) {
  PARALLEL FOR(entry, count) FOR(k, 9) blocks[9 * entry + k] = k % 4 ? 0 : scalars[entry];
}

void steepest(int threads, long count, const long *rows, const long *nodes, const index_t *starts,
              const index_t *others, const float *closeness, const double *d, double *squares) {
  PARALLEL FOR(k, count) {
    const quad own = triple(d, nodes[rows[k]]);
    double largest = 0;
    ROW(entry, starts, rows[k]) {
      const quad difference = triple(d, others[entry]) - own;
      largest = MAX(largest, dot(difference, difference) * closeness[entry]);
    }
    squares[k] = largest;
  }
}

void transpose(long count, const index_t *mirror, double *blocks) {
  FOR(entry, count) FOR(i, 3) FOR(j, 3) {
    const long one = 9 * entry + 3 * i + j, other = 9L * mirror[entry] + 3 * j + i;
    if (one < other) {
      const double kept = blocks[one];
      blocks[one] = blocks[other], blocks[other] = kept;
    }
  }
}

INLINE quad edge(const double *points, const double *d, long start, long end) {
  return triple(points, end) - triple(points, start) + (triple(d, end) - triple(d, start));
}

INLINE quad area_vector(const double *points, const double *d, const long *corners) {
  return cross(edge(points, d, corners[0], corners[1]), edge(points, d, corners[0], corners[2])) / 2;
}

/* Less the load of p₀ + p on the displaced surface, plus that of p on the linearised one. */
void add_load(long count, const long *triangles, const double *points, const double *linearised,
              const double *d, double borne, const double *p, double *forces) {
  FOR(t, count) {
    const long *corners = triangles + 3 * t;
    const quad old = area_vector(points, linearised, corners), new = area_vector(points, d, corners);
    const double total = p[corners[0]] + p[corners[1]] + p[corners[2]];
    FOR(k, 3) add_triple(forces, corners[k], (p[corners[k]] + total) / 12 * (old - new) - borne / 3 * new);
  }
}

/* Moving a corner by δ changes the area vector by half the opposite edge × δ. */
void add_load_stiffness(long count, const long *triangles, const double *points,
                        const index_t *entries, const double *d, double borne, const double *p,
                        double factor, double *blocks) {
  FOR(t, count) {
    const long *corners = triangles + 3 * t;
    const double total = p[corners[0]] + p[corners[1]] + p[corners[2]];
    FOR(moved, 3) {
      const quad opposite = edge(points, d, corners[(moved + 1) % 3], corners[(moved + 2) % 3]);
      FOR(loaded, 3) {
        const quad turn = factor * ((p[corners[loaded]] + total) / 12 + borne / 3) / 2 * opposite;
        double *block = blocks + 9L * entries[9 * t + 3 * loaded + moved];
        FOR(axis, 3) {
          const long i = (axis + 1) % 3, j = (axis + 2) % 3;
          block[3 * i + j] += turn[axis], block[3 * j + i] -= turn[axis];
        }
      }
    }
  }
}
