/* See probes.py. */

/* Each triangle's flow, mean pressure, speed, and flux of p + ½ρ|u|², from the values at its corners.
   The middles of the edges integrate a quadratic exactly. */
void streams(int32_t threads, int64_t count, const double *corners LEN(9 * count),
             const double *velocity LEN(9 * count), const double *pressure LEN(3 * count),
             double density, double *flows LEN(count), double *means LEN(count),
             double *speeds LEN(count), double *energies LEN(count)) {
  PARALLEL FOR(k, count) {
    const quad first = triple(corners, 3 * k);
    const quad third = cross(triple(corners, 3 * k + 1) - first, triple(corners, 3 * k + 2) - first) / 6;
    quad mean = ZERO;
    means[k] = energies[k] = 0;
    FOR(edge, 3) {
      const int64_t one = 3 * k + edge, other = 3 * k + (edge + 1) % 3;
      const quad u = (triple(velocity, one) + triple(velocity, other)) / 2;
      const double p = (pressure[one] + pressure[other]) / 2;
      mean += u / 3, means[k] += p / 3, energies[k] += (p + density / 2 * dot(u, u)) * dot(u, third);
    }
    flows[k] = 3 * dot(mean, third), speeds[k] = sqrt(dot(mean, mean));
  }
}
