/* See convected.py. F holds each node's matrix by rows. */

void gradients(int threads, long count, const index_t *starts, const index_t *columns,
               const double *slopes, const double *moved, double *F) {
  PARALLEL FOR(node, count) {
    quad rows[3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    ROW(entry, starts, node) FOR(i, 3) rows[i] += moved[3L * columns[entry] + i] * triple(slopes, entry);
    FOR(i, 3) set_triple(F, 3 * node + i, rows[i]);
  }
}

/* tr FᵀBF, for the block B of each of the nodes. */
void traces(int threads, long count, const long *nodes, const double *F, const double *blocks,
            double *out) {
  PARALLEL FOR(k, count) {
    quad total = ZERO;
    FOR(i, 3) FOR(j, 3)
      total += blocks[9 * k + 3 * i + j] * triple(F, 3 * nodes[k] + i) * triple(F, 3 * nodes[k] + j);
    out[k] = summed(total);
  }
}

void multiply(int threads, long count, const double *F, long transposed, double *vector) {
  PARALLEL FOR(node, count) {
    const quad given = triple(vector, node);
    quad found = ZERO;
    if (transposed) FOR(i, 3) found += given[i] * triple(F, 3 * node + i);
    else FOR(i, 3) found[i] = dot(triple(F, 3 * node + i), given);
    set_triple(vector, node, found);
  }
}
