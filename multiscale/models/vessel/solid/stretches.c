/* See stretches.py. A symmetric tensor has the entries xx, yy, zz, xy, yz and zx. */

typedef struct {
  quad rows[3];
} Tensor;

static const int ROWS[6] = {0, 1, 2, 0, 1, 0}, COLUMNS[6] = {0, 1, 2, 1, 2, 2};

INLINE Tensor tensor(const double *tensors, int64_t cell) {
  const double *own = tensors + 9 * cell;
  return (Tensor){{triple(own, 0), triple(own, 1), triple(own, 2)}};
}

/* The tensor of six entries, of which the shears are multiplied by `shear`. */
INLINE Tensor symmetric(const double *six, double shear) {
  const double xy = shear * six[3], yz = shear * six[4], zx = shear * six[5];
  return (Tensor){{{six[0], xy, zx, 0}, {xy, six[1], yz, 0}, {zx, yz, six[2], 0}}};
}

INLINE Tensor transposed(Tensor a) {
  Tensor b;
  FOR(i, 3) b.rows[i] = (quad){a.rows[0][i], a.rows[1][i], a.rows[2][i], 0};
  return b;
}

INLINE Tensor times(Tensor a, Tensor b) {
  FOR(i, 3) a.rows[i] = a.rows[i][0] * b.rows[0] + a.rows[i][1] * b.rows[1] + a.rows[i][2] * b.rows[2];
  return a;
}

/* By Jacobi's rotations, which stay accurate where two eigenvalues are nearly equal. */
void diagonalise(int32_t threads, int64_t count, const double *strains LEN(6 * count),
                 double *values LEN(3 * count), double *axes LEN(9 * count)) {
  PARALLEL FOR(cell, count) {
    const double *six = strains + 6 * cell;
    double normal[3] = {six[0], six[1], six[2]}, facing[3] = {six[4] / 2, six[5] / 2, six[3] / 2};
    quad along[3] = {{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}};
    double negligible = 0;
    FOR(k, 6) negligible += 1e-18 * fabs(six[k]);
    FOR(sweep, 8) UNROLLED(r, 3) {
      if (fabs(facing[r]) <= negligible) continue;
      const int64_t p = (r + 1) % 3, q = (r + 2) % 3;
      const double cotangent = (normal[q] - normal[p]) / (2 * facing[r]);
      const double tangent = copysign(1, cotangent) / (fabs(cotangent) + sqrt(1 + cotangent * cotangent));
      const double c = 1 / sqrt(1 + tangent * tangent), s = tangent * c, rp = facing[q], rq = facing[p];
      const quad first = along[p], second = along[q];
      normal[p] -= tangent * facing[r], normal[q] += tangent * facing[r];
      facing[r] = 0, facing[q] = c * rp - s * rq, facing[p] = s * rp + c * rq;
      along[p] = c * first - s * second, along[q] = s * first + c * second;
    }
    copy(values + 3 * cell, normal, 3);
    FOR(i, 3) FOR(k, 3) axes[9 * cell + 3 * i + k] = along[k][i];
  }
}

/* The derivative of V σ = (V/J) U S U by each of the six strains. */
void linearise(int32_t threads, int64_t count, const double *all_axes LEN(9 * count),
               const double *slopes LEN(9 * count), const double *stretches LEN(9 * count),
               const double *unloaded LEN(count), const double *stresses LEN(6 * count),
               const double *moduli LEN(36 * count), double *tangents LEN(36 * count)) {
  PARALLEL FOR(cell, count) {
    const Tensor axes = tensor(all_axes, cell), back = transposed(axes), slope = tensor(slopes, cell);
    const Tensor U = tensor(stretches, cell), SU = times(symmetric(stresses + 6 * cell, 1), U);
    const Tensor USU = times(U, SU);
    FOR(k, 6) {
      double unit[6] = {0}, dS[6] = {0};
      unit[k] = 1;
      Tensor dU = times(back, times(symmetric(unit, 0.5), axes));
      FOR(i, 3) dU.rows[i] *= slope.rows[i];
      dU = times(axes, times(dU, back));
      const Tensor dUU = times(dU, U), dUSU = times(dU, SU);
      FOR(j, 6) {
        const double green = dUU.rows[ROWS[j]][COLUMNS[j]] + (j >= 3) * dUU.rows[COLUMNS[j]][ROWS[j]];
        FOR(i, 6) dS[i] += moduli[36 * cell + 6 * i + j] * green;
      }
      const Tensor UdSU = times(U, times(symmetric(dS, 1), U));
      FOR(i, 6) {
        const int a = ROWS[i], b = COLUMNS[i];
        const double total = dUSU.rows[a][b] + dUSU.rows[b][a] + UdSU.rows[a][b] - (k < 3) * USU.rows[a][b];
        tangents[36 * cell + 6 * i + k] = unloaded[cell] * total;
      }
    }
  }
}

/* Adds Bᵀ stresses to `forces`. B has a row of 6 × 3 blocks for each cell. */
void add_forces(int64_t count, const index_t *firsts LEN(count + 1), const index_t *nodes LEN(firsts[count]),
                const double *B LEN(18 * firsts[count]), const double *stresses LEN(6 * count), int64_t size,
                double *forces LEN(3 * size)) {
  FOR(cell, count) ROW(a, firsts, cell) {
    quad force = ZERO;
    FOR(i, 6) force += stresses[6 * cell + i] * triple(B, 6 * a + i);
    add_triple(forces, nodes[a], force);
  }
}

/* Adds Bᵀ tangents B to the `blocks` of a pattern, which couples all the nodes of a row of B. The
   columns of both ascend. */
void add_stiffness(int64_t count, const index_t *firsts LEN(count + 1), const index_t *nodes LEN(firsts[count]),
                   const double *B LEN(18 * firsts[count]), const double *tangents LEN(36 * count), int64_t size,
                   const index_t *starts LEN(size + 1), const index_t *columns LEN(starts[size]),
                   double *blocks LEN(9 * starts[size])) {
  FOR(cell, count) ROW(a, firsts, cell) {
    quad left[6] = {ZERO};
    FOR(i, 6) FOR(k, 6) left[k] += tangents[36 * cell + 6 * i + k] * triple(B, 6 * a + i);
    int64_t entry = starts[nodes[a]];
    ROW(b, firsts, cell) {
      while (columns[entry] != nodes[b]) entry++;
      FOR(i, 3) {
        quad row = ZERO;
        FOR(k, 6) row += left[k][i] * triple(B, 6 * b + k);
        add_triple(blocks, 3 * entry + i, row);
      }
    }
  }
}
