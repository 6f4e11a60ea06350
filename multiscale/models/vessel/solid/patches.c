/* See patches.py. A patch is numbered by one of its cells, to which `parents` lead the others. */

static int64_t patch_of(const int64_t *parents, int64_t cell) {
  while (parents[cell] != cell) cell = parents[cell];
  return cell;
}

/* Joins the patches of each pair of cells in turn, unless both have `enough` cells or the whole
   would be too large. A patch's row of `nodes` is filled up with −1. */
void join(int64_t count, int64_t links, const int64_t *pairs LEN(2 * links), int64_t enough,
          int64_t *parents LEN(count), int64_t *sizes LEN(count), int64_t *nodes LEN(NODES * count)) {
  FOR(link, links) {
    const int64_t a = patch_of(parents, pairs[2 * link]), b = patch_of(parents, pairs[2 * link + 1]);
    if (a == b || MIN(sizes[a], sizes[b]) >= enough || sizes[a] + sizes[b] > CELLS) continue;
    int64_t joined[2 * NODES], found = 0;
    FOR(k, 2 * NODES) {
      const int64_t node = k < NODES ? nodes[NODES * a + k] : nodes[NODES * b + k - NODES];
      bool is_new = node >= 0;
      FOR(j, found) is_new &= joined[j] != node;
      if (is_new) joined[found++] = node;
    }
    if (found > NODES) continue;
    FOR(k, found) nodes[NODES * a + k] = joined[k];
    parents[b] = a, sizes[a] += sizes[b];
  }
  FOR(cell, count) parents[cell] = patch_of(parents, cell);
}
