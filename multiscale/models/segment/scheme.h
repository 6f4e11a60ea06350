/* The Taylor–Galerkin step of the 1-D equations, (2.9) to (2.13) of Malossi et al. 2013.

       ∂A/∂t + ∂Q/∂z = 0
       ∂Q/∂t + ∂(αQ²/A)/∂z + (A/ρ) ∂P/∂z + κQ/A = A f

   The pressure gradient is taken from nodal pressures, so a uniform pressure is an exact state of
   rest whatever the taper. Each end is given its flow Q*, which is the flux of the mass equation:
   volume is conserved to round-off. Its area and pressure follow from the outgoing characteristic,
   A* − A = ±(Q* − Q)/|λ|, where (A, Q) is the end node and λ the speed of the incoming wave.

   Every function acts on one pack of tubes, with a tube in each lane. */

#include "models/segment/packs.h"

/* What friction and losses add to the Courant number, over the substep. */
INLINE quad drag(const Pack *pack, const Wall *wall, quad flow, quad area, quad inverse) {
  const quad friction = FRICTION_WEIGHT * pack->friction * inverse;
  return pack->lossy ? friction + FRICTION_WEIGHT * wall->drag * area * magnitude(flow) : friction;
}

/* Gives a node its state, by the tube law. Returns where a substep can start from it. */
INLINE quad_int set_node(const Pack *pack, const Wall *wall, Node *node, quad flow, quad area) {
  const quad ratio = area * wall->inverse_area, inverse = 1 / area;
  quad power, strain;
  if (pack->exponent == 0.5) {
    power = root(ratio);
    strain = 2 * (power - 1);
  } else {
    power = pack->exponent == -0.5 ? 1 / root(ratio) : BY_LANE(pow(ratio[lane], pack->exponent));
    strain = (power - 1) * (1 / pack->exponent);
  }
  const quad velocity = flow * inverse, modulus = wall->half_stiffness * power;
  node->pressure = pack->reference_pressure + wall->half_stiffness * strain;
  node->flow = flow, node->area = area, node->inverse = inverse;
  node->velocity = velocity, node->slope = modulus * inverse;

  /* This is `courant_rate` ≤ top_rate, squared to spare a root. A NaN fails every comparison. */
  const quad carried = pack->coriolis * magnitude(velocity);
  const quad elastic = modulus * pack->inverse_density;
  const quad room =
      (pack->top_rate - drag(pack, wall, flow, area, inverse)) * pack->spacing - carried;
  const quad margin = elastic - carried * magnitude(velocity);
  const quad_int stable = margin + carried * carried <= room * magnitude(room);
  return stable & (margin > 0) & (ratio > SMALLEST_RATIO) & (ratio < LARGEST_RATIO);
}

/* λ = αu + c of the wave that runs the way of u; `modulus` is A dP/dA. */
INLINE quad wave_speed(const Pack *pack, quad modulus, quad velocity) {
  const quad carried = pack->coriolis * velocity;
  return carried + root(modulus * pack->inverse_density + carried * (carried - velocity));
}

/* The Courant number over the substep, friction included. */
INLINE quad courant_rate(const Pack *pack, const Wall *wall, const Node *node) {
  const quad speed = wave_speed(pack, node->area * node->slope, magnitude(node->velocity));
  return speed * (1 / pack->spacing) + drag(pack, wall, node->flow, node->area, node->inverse);
}

/* Adds to `push` the minor loss or the jet's loss over an element, as ΔP/ρ. */
INLINE quad with_loss(const Pack *pack, const Wall *wall, quad push, quad flow) {
  if (!pack->lossy) return push;
  return push + where(flow > 0, wall->forward_loss, wall->backward_loss) * flow * magnitude(flow);
}

/* An element in the middle of the substep. */
typedef struct {
  quad flow;
  quad momentum;                           /* h times the spatial terms of the momentum equation. */
  quad pressure_change, convection_change; /* Of P and of αQ²/A, since the start of the substep. */
} HalfStep;

INLINE HalfStep half_step(const Pack *pack, const Wall *wall, const Node *left, const Node *right,
                          quad courant) {
  const quad friction = pack->spacing * pack->friction;
  const quad area = 0.5 * (left->area + right->area), flow = 0.5 * (left->flow + right->flow);
  const quad velocity = 0.5 * (left->velocity + right->velocity);
  const quad convection =
      pack->coriolis * (right->flow * right->velocity - left->flow * left->velocity);
  const quad push = (right->pressure - left->pressure) * pack->inverse_density - wall->push;
  const quad momentum = convection + friction * velocity + area * with_loss(pack, wall, push, flow);

  const quad d_area = -0.5 * courant * (right->flow - left->flow);
  const quad d_flow = -0.5 * courant * momentum;
  const quad gain = d_flow - velocity * d_area;
  const quad mid_velocity = velocity + 0.5 * (left->inverse + right->inverse) * gain;
  return (HalfStep){
      .flow = flow + d_flow,
      .momentum = convection + friction * mid_velocity +
                  (area + d_area) * with_loss(pack, wall, push, flow + d_flow),
      .pressure_change = 0.5 * (left->slope + right->slope) * d_area,
      .convection_change = pack->coriolis * velocity * (d_flow + gain),
  };
}

/* γ A^(−3/2) ∂A/∂t in an element. */
INLINE quad viscous_pressure(const MatrixRow *matrix, const Node *nodes, int64_t element) {
  return matrix[element].damping * (nodes[element].flow - nodes[element + 1].flow);
}

/* What an element adds to the right sides of its two nodes. */
typedef struct {
  quad flux, pressure, force_before, force_after;
} Shares;

INLINE Shares shares_of(const Pack *pack, const Wall *walls, const Node *nodes, int64_t element,
                        quad courant) {
  const HalfStep half =
      half_step(pack, walls + element, nodes + element, nodes + element + 1, courant);
  const quad_int real = element < pack->last;
  return (Shares){masked(real, half.flow), masked(real, half.pressure_change),
                  masked(real, 0.5 * half.momentum + half.convection_change),
                  masked(real, 0.5 * half.momentum - half.convection_change)};
}

INLINE void set_loads(const Pack *pack, Node *node, Shares before, Shares after, quad courant) {
  const quad jump = node->area * pack->inverse_density * (after.pressure - before.pressure);
  node->mass_load = 6 * courant * (before.flux - after.flux);
  node->momentum_load = -courant * (before.force_after + after.force_before + jump);
}

/* The right sides of a substep, as far as the flows at the ends have no part in them. */
INLINE void assemble_loads(const Pack *restrict pack, const Wall *walls, const MatrixRow *matrix,
                           Node *restrict nodes, quad courant) {
  Shares before = {0};
  FOR(i, pack->rows - 1) {
    const Shares after = shares_of(pack, walls, nodes, i, courant);
    set_loads(pack, nodes + i, before, after, courant);
    before = after;
  }
  set_loads(pack, nodes + pack->rows - 1, before, (Shares){0}, courant);
  if (!pack->damped) return;
  RANGE(i, 1, pack->rows - 1) {
    const quad jump = viscous_pressure(matrix, nodes, i) - viscous_pressure(matrix, nodes, i - 1);
    nodes[i].momentum_load -=
        masked(i < pack->last, courant * nodes[i].area * pack->inverse_density * jump);
  }
}

/* The momentum matrix: the mass matrix with the implicit terms, which are the wall's viscosity and
   the ends. */
INLINE void factorise(const Pack *pack, End *ends, const Wall *walls, const Node *nodes,
                      MatrixRow *matrix) {
  FOR(i, pack->rows) {
    matrix[i].damping = ZERO;
    if (pack->damped && i + 1 < pack->rows) {
      const quad inverse = 0.5 * (nodes[i].inverse + nodes[i + 1].inverse);
      const quad front = pack->retardation * 0.5 * (nodes[i].slope + nodes[i + 1].slope);
      const quad damping = walls[i].viscosity * inverse * root(inverse) + front;
      matrix[i].damping = masked(i < pack->last, damping / pack->spacing);
    }
  }
  FOR(side, 2) {
    End *end = ends + side;
    const quad area = AT(nodes, end->row, area);
    const quad inwards = (1.0 - 2 * side) * AT(nodes, end->row, velocity);
    const quad viscous = area * AT(matrix, end->element, damping) * pack->inverse_density;
    end->speed = wave_speed(pack, area * AT(nodes, end->row, slope), inwards);
    end->weight = pack->courant * (end->speed + viscous);
  }
  quad before = ZERO, above = ZERO;
  FOR(i, pack->rows) {
    MatrixRow *row = matrix + i;
    const quad_int has_left = (i <= pack->last) & -(int64_t)(i > 0), has_right = i < pack->last;
    const quad_int inner = has_left & has_right;
    const quad weight = masked(inner, pack->courant * pack->inverse_density * nodes[i].area);
    const quad left = masked(has_left, 1.0 / 6 - weight * before);
    const quad right = masked(has_right, 1.0 / 6 - weight * row->damping);
    const quad diagonal =
        where(inner, 2.0 / 3 + weight * (before + row->damping), 1.0 / 3 + ends[i > 0].weight);
    const quad pivot = 1 / (diagonal - left * above);
    before = row->damping, above = right * pivot;
    row->left = left * pivot, row->pivot = pivot, row->right = above;
  }
}

/* An end's term in the momentum equation is known + slope · the change of area there. */
typedef struct {
  quad known, slope;
} EndLoad;

/* `courant` is negative at an outlet, and 0 in a tube that has taken all its substeps. */
INLINE EndLoad end_load(const Pack *pack, const End *end, const Node *nodes, quad_int row,
                        quad courant) {
  const quad velocity = AT(nodes, row, velocity), carried = pack->coriolis * velocity;
  const quad pull = end->weight * (end->flow - AT(nodes, row, flow));
  const quad elastic = AT(nodes, row, area) * AT(nodes, row, slope) * pack->inverse_density;
  return (EndLoad){masked(courant != 0, pull) + courant * carried * end->rise,
                   0.5 * courant * (elastic - carried * velocity)};
}

/* Solves for the changes of area and flow, after `assemble_loads`. Returns whether all nodes are
   sound. `new` may be `old`. Between the sweeps, its loads hold what elimination has left of
   them. */
INLINE bool substep(const Pack *pack, const End *ends, const Wall *walls, const MatrixRow *matrix,
                    const Node *old, Node *new, quad courant) {
  const End *inlet = ends, *outlet = ends + 1;
  const quad_int last = pack->last;
  const EndLoad at_inlet = end_load(pack, inlet, old, (quad_int){0}, courant);
  const EndLoad at_outlet = end_load(pack, outlet, old, last, -courant);

  const quad outflow = 6 * courant * (outlet->flow - 0.5 * outlet->rise);
  quad d_area = ZERO, load = ZERO, mass = ZERO;
  for (int64_t i = pack->rows - 1; i >= 0; i--) {
    load = old[i].mass_load - masked(i == last, outflow) - mass * load, mass = walls[i].mass;
    new[i].mass_load = d_area = mass * load;
  }
  d_area += walls[0].mass * 6 * courant * (inlet->flow - 0.5 * inlet->rise);

  quad d_flow = (old[0].momentum_load + at_inlet.known + at_inlet.slope * d_area) * matrix[0].pivot;
  new[0].area = old[0].area + d_area, new[0].momentum_load = d_flow;
  RANGE(i, 1, pack->rows) {
    d_area = new[i].mass_load - walls[i].mass * d_area;
    const quad own =
        old[i].momentum_load + masked(i == last, at_outlet.known + at_outlet.slope * d_area);
    d_flow = -matrix[i].left * d_flow + own * matrix[i].pivot;
    new[i].area = old[i].area + d_area, new[i].momentum_load = d_flow;
  }

  quad_int sound = ~(quad_int){0};
  for (int64_t i = pack->rows - 1; i >= 0; i--) {
    d_flow = new[i].momentum_load - matrix[i].right * d_flow;
    sound &= set_node(pack, walls + i, new + i, old[i].flow + d_flow, new[i].area);
  }
  return every(sound);
}

/* Q* at the share `at` of the step, by Lagrange's polynomial through the end's four levels.
   It is in Newton's form, with the terms beyond the line weighed by `smoothness`. */
INLINE quad interpolate(const End *end, int64_t degree, double smoothness, quad at) {
  const quad rise = end->new - end->last, line = end->new + (at - 1) * rise;
  if (degree < 2) return line;
  quad bend = rise - end->last + end->before;
  if (degree > 2) bend += (at + 1) / 3 * (bend - end->last + 2 * end->before - end->earlier);
  return line + smoothness * 0.5 * at * (at - 1) * bend;
}

/* Writes Q*, P* and A* of the inlets, with the `sign` −1, or of the outlets. */
INLINE void answer(const End *end, double sign, const MatrixRow *matrix, const Node *nodes,
                   int64_t ports, double *response) {
  const quad swell = sign * (AT(nodes, end->row, flow) - end->flow) / end->speed;
  const quad viscous =
      sign * AT(matrix, end->element, damping) * (AT(nodes, end->inner, flow) - end->flow);
  const quad elastic = AT(nodes, end->row, pressure) + AT(nodes, end->row, slope) * swell;
  scatter(response + FLOW * ports, end->port, sign * end->flow);
  scatter(response + PRESSURE * ports, end->port, elastic + viscous);
  scatter(response + AREA * ports, end->port, AT(nodes, end->row, area) + swell);
}
