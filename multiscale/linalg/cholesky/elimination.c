/* See elimination.py. A root's parent is -1. */

/* The elimination tree, and the number of entries below the diagonal of each column. */
void grow_tree(long size, const long *starts, const long *neighbours, const long *order,
               const long *rank, long *parents, long *counts) {
  long *seen = malloc(size * sizeof *seen);
  FOR(row, size) {
    parents[row] = -1, counts[row] = 0, seen[row] = row;
    ROW(entry, starts, order[row])
      for (long node = rank[neighbours[entry]]; node < row && seen[node] != row; node = parents[node]) {
        seen[node] = row, counts[node]++;
        if (parents[node] < 0) parents[node] = row;
      }
  }
  free(seen);
}

/* Children before parents; siblings in the order of `preference`. */
void postorder(long size, const long *parents, const long *preference, long *order) {
  long *links = malloc((2 * size + 1) * sizeof *links), *child = links + 1, *sibling = child + size;
  RANGE(node, -1, size) child[node] = -1;
  for (long k = size - 1; k >= 0; k--) {
    const long node = preference[k];
    sibling[node] = child[parents[node]], child[parents[node]] = node;
  }
  for (long done = 0, node = -1; done < size;) {
    const long below = child[node];
    if (below >= 0) child[node] = sibling[below], node = below;
    else order[done++] = node, node = parents[node];
  }
  free(links);
}

/* For a tree in postorder: the last column of the supernode that each column joins. */
void join(long size, const long *parents, const long *counts, double row_cost, long *tops) {
  long *widths = malloc(2 * size * sizeof *widths), *firsts = widths + size;
  FOR(node, size) widths[node] = 1, tops[node] = firsts[node] = node;
  FOR(node, size) {
    for (long child = node - 1; child >= firsts[node]; child = firsts[child] - 1) {
      const long zeros = widths[child] * (widths[node] + counts[node] - counts[child]);
      if (zeros <= row_cost * counts[child]) widths[node] += widths[child], tops[child] = node;
    }
    if (parents[node] >= 0) firsts[parents[node]] = MIN(firsts[parents[node]], firsts[node]);
  }
  for (long node = size - 1; node >= 0; node--) tops[node] = tops[tops[node]];
  free(widths);
}
