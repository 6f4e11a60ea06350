/* Each of the `links` holds an entry of D, and then one of the mass matrix. See links.py. */

typedef float single __attribute__((vector_size(16), aligned(4)));

INLINE single narrowed(quad value) { return __builtin_convertvector(value, single); }
INLINE quad widened(single value) { return __builtin_convertvector(value, quad); }
INLINE single link_at(const float *links, int64_t entry) {
  return AHEAD(links + 4 * entry), ((const single *)links)[entry];
}
