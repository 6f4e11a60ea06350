/* The transpose of a pack's step. Each `undo_` function undoes its namesake in scheme.h, or a part
   of one.

   A name that ends in an underscore is the cotangent of the value without it. Rows beyond an outlet
   have none. There is no gradient by the viscosity of a wall that has none. */

#include "models/segment/fronts.h"
#include "models/segment/scheme.h"

/* The cotangents of a node, and of the element after it. */
typedef struct {
  quad area, flow, inverse, velocity, pressure, slope, damping, pressure_change;
  quad momentum, convection_change;
  quad first_area; /* The area in the momentum matrix. */
  quad load;       /* The right side, or the solution, of the linear system at hand. */
} Cotangent;

/* The gradient by the wall at a node, and by the losses of the element after it. */
typedef struct {
  quad log_inverse_area, log_stiffness, viscosity, forward_loss, backward_loss;
} WallGradient;

/* A pack's tables, and the cotangents that its transpose works on. */
typedef struct {
  const Pack *pack;
  const End *ends;
  const Wall *walls;
  const MatrixRow *matrix;
  const Node *first; /* The nodes at the start of the step. */
  Cotangent *nodes_;
  WallGradient *walls_;
} Tubes;

/* The transpose of `AT`. */
#define ADD_AT(table, rows, field, value)                         \
  ({                                                              \
    const quad added = (value);                                   \
    LANES(lane) (table)[(rows)[lane]].field[lane] += added[lane]; \
  })

/* Folds the cotangents of the derived nodal values into those of A, Q and the wall. */
INLINE void undo_set_node(Tubes own, const Node *nodes) {
  FOR(i, own.pack->rows) {
    const Node *node = nodes + i;
    Cotangent *node_ = own.nodes_ + i;
    const quad slope_ = node_->slope * node->slope;
    const quad log_ratio_ =
        node_->pressure * node->slope * node->area + own.pack->exponent * slope_;
    const quad log_inverse_ =
        slope_ + node_->velocity * node->velocity + node_->inverse * node->inverse;
    const quad elastic = node->pressure - own.pack->reference_pressure;
    own.walls_[i].log_inverse_area += log_ratio_;
    own.walls_[i].log_stiffness += node_->pressure * elastic + slope_;
    node_->area += (log_ratio_ - log_inverse_) * node->inverse;
    node_->flow += node_->velocity * node->inverse;
    node_->inverse = node_->velocity = node_->pressure = node_->slope = ZERO;
  }
}

/* Undoes an end's speed, and its weight in the momentum matrix. */
INLINE void undo_end(Tubes own, int64_t side, quad speed_, quad weight_) {
  const End *end = own.ends + side;
  const quad alpha = own.pack->coriolis, area = AT(own.first, end->row, area);
  const quad velocity = (1.0 - 2 * side) * AT(own.first, end->row, velocity);
  const quad viscous_ = own.pack->courant * weight_ * own.pack->inverse_density;
  const quad root = end->speed - alpha * velocity, whole_ = speed_ + own.pack->courant * weight_;
  const quad modulus_ = whole_ * own.pack->inverse_density / (2 * root);
  ADD_AT(own.nodes_, end->element, damping, viscous_ * area);
  ADD_AT(own.nodes_, end->row, area,
         viscous_ * AT(own.matrix, end->element, damping) +
             modulus_ * AT(own.first, end->row, slope));
  ADD_AT(own.nodes_, end->row, slope, modulus_ * area);
  ADD_AT(own.nodes_, end->row, velocity,
         (1.0 - 2 * side) * whole_ * alpha * (1 + (alpha - 1) * velocity / root));
}

/* Sets `load` to the cotangent of the momentum's load, in the tubes that are `going`. */
INLINE void undo_momentum_solve(Tubes own, quad_int going) {
  quad carried = ZERO;
  FOR(i, own.pack->rows) {
    own.nodes_[i].load = masked(going, own.nodes_[i].flow) - carried;
    carried = own.matrix[i].right * own.nodes_[i].load;
  }
  for (int64_t i = own.pack->rows - 1; i >= 0; i--) {
    const quad value = own.nodes_[i].load - carried;
    own.nodes_[i].load = value * own.matrix[i].pivot, carried = value * own.matrix[i].left;
  }
}

/* Solves for `load` with the mass matrix, which is its own transpose. */
INLINE void undo_mass_solve(Tubes own) {
  quad carried = ZERO;
  for (int64_t i = own.pack->rows - 1; i >= 0; i--)
    own.nodes_[i].load = carried = own.walls[i].mass * (6 * own.nodes_[i].load - carried);
  RANGE(i, 1, own.pack->rows)
    own.nodes_[i].load = carried = own.nodes_[i].load - own.walls[i].mass * carried;
}

/* Adds to the gradient by the loss that acts on `flow`, and returns that loss. */
INLINE quad undo_loss(Tubes own, int64_t element, quad flow, quad loss_) {
  const quad gradient = loss_ * flow * magnitude(flow);
  own.walls_[element].forward_loss += masked(flow > 0, gradient);
  own.walls_[element].backward_loss += masked(flow <= 0, gradient);
  return where(flow > 0, own.walls[element].forward_loss, own.walls[element].backward_loss);
}

/* `load` comes with the cotangent of the mass equation's load. */
INLINE void undo_half_steps(Tubes own, const Node *nodes, quad courant) {
  const Pack *pack = own.pack;
  const quad alpha = pack->coriolis, friction = pack->spacing * pack->friction;
  FOR(i, pack->rows - 1) {
    const Node *left = nodes + i, *right = left + 1;
    const quad area = 0.5 * (left->area + right->area), flow = 0.5 * (left->flow + right->flow);
    const quad velocity = 0.5 * (left->velocity + right->velocity);
    const quad inverse = 0.5 * (left->inverse + right->inverse);
    const quad convection = alpha * (right->flow * right->velocity - left->flow * left->velocity);
    const quad push =
        (right->pressure - left->pressure) * pack->inverse_density - own.walls[i].push;
    const quad resisted = with_loss(pack, own.walls + i, push, flow);
    const quad d_area = -0.5 * courant * (right->flow - left->flow);
    const quad d_flow = -0.5 * courant * (convection + friction * velocity + area * resisted);
    const quad mid_area = area + d_area, mid_flow = flow + d_flow;
    const quad gain = d_flow - velocity * d_area;

    Cotangent *left_ = own.nodes_ + i;
    const quad_int real = i < pack->last;
    const quad momentum_ = masked(real, left_->momentum);
    const quad change_ = masked(real, alpha * left_->convection_change);
    const quad pressure_change_ = masked(real, left_->pressure_change);
    const quad mid_loss = undo_loss(own, i, mid_flow, momentum_ * mid_area);
    const quad mid_area_ = momentum_ * (push + mid_loss * mid_flow * magnitude(mid_flow));
    const quad mid_velocity_ = momentum_ * friction;
    const quad mid_flow_ = masked(real, courant * (left_[1].load - left_->load)) +
                           momentum_ * 2 * mid_loss * mid_area * magnitude(mid_flow);
    const quad d_flow_ = mid_flow_ + mid_velocity_ * inverse + 2 * change_ * velocity;
    const quad d_area_ = mid_area_ - (mid_velocity_ * inverse + change_ * velocity) * velocity +
                         pressure_change_ * 0.5 * (left->slope + right->slope);
    const quad force_ = -0.5 * courant * d_flow_;
    const quad first_loss = undo_loss(own, i, flow, force_ * area);

    const quad area_ = 0.5 * (mid_area_ + force_ * resisted);
    const quad flow_ = 0.5 * mid_flow_ + force_ * first_loss * area * magnitude(flow);
    const quad velocity_ =
        0.5 * (mid_velocity_ * (1 - inverse * d_area) + force_ * friction) + change_ * gain;
    const quad convection_ = alpha * (momentum_ + force_);
    const quad push_ = (momentum_ * mid_area + force_ * area) * pack->inverse_density;
    UNROLLED(side, 2) {
      const Node *node = left + side;
      Cotangent *node_ = left_ + side;
      const double sign = 2 * side - 1;
      node_->area += area_;
      node_->flow += flow_ + sign * (convection_ * node->velocity - 0.5 * courant * d_area_);
      node_->velocity += velocity_ + sign * convection_ * node->flow;
      node_->inverse += 0.5 * mid_velocity_ * gain;
      node_->slope += 0.5 * pressure_change_ * d_area;
      node_->pressure += sign * push_;
    }
  }
}

/* Undoes the momentum's load and the inner rows of its matrix, for the substep from `old` to `new`.
   `rises` are the changes of the two Q*, and `rises_` gets their cotangents. `load` comes with the
   cotangent of the momentum's load, and leaves with that of the change of area. */
INLINE void undo_momentum(Tubes own, const Node *old, const Node *new, quad courant,
                          const quad rises[2], quad rises_[2]) {
  const Pack *pack = own.pack;
  Cotangent *nodes_ = own.nodes_;
  const quad ends_[2] = {courant * nodes_[0].load, -courant * AT(nodes_, pack->last, load)};
  quad pressure = 0.5 * old[0].slope * (new[0].area - old[0].area);
  FOR(i, pack->rows) {
    Cotangent *node_ = nodes_ + i;
    const Node *next = old + MIN(i + 1, pack->rows - 1);
    const quad force_ = -courant * node_->load;
    const quad jump_ = force_ * old[i].area * pack->inverse_density;
    node_->momentum = 0.5 * force_, node_->convection_change = force_;
    node_->pressure_change = jump_;
    if (i > 0) {
      node_[-1].momentum += 0.5 * force_;
      node_[-1].convection_change -= force_;
      node_[-1].pressure_change -= jump_;
    }
    const quad within = -0.25 * courant * (old[i].slope + next->slope) * (next->flow - old[i].flow);
    const quad after =
        where(i < pack->last, within, 0.5 * old[i].slope * (new[i].area - old[i].area));
    quad jump = after - pressure;
    pressure = after;
    if (pack->damped && 0 < i && i < pack->rows - 1)
      UNROLLED(side, 2) {
        const int64_t other = i - 1 + 2 * side, element = i - 1 + side;
        const quad damping = masked(i < pack->last, own.matrix[element].damping);
        const quad difference = old[i].flow - old[other].flow;
        const quad implicit_ =
            force_ * pack->inverse_density * (new[i].flow - new[other].flow - difference);
        jump += damping * difference;
        nodes_[element].damping +=
            masked(i < pack->last, jump_ * difference + implicit_ * own.first[i].area);
        node_->first_area += implicit_ * damping;
        node_->flow += jump_ * damping;
        nodes_[other].flow -= jump_ * damping;
      }
    node_->load = node_->area;
    node_->area += force_ * pack->inverse_density * jump;
  }
  UNROLLED(side, 2) {
    const quad_int row = own.ends[side].row;
    const quad area = AT(old, row, area), velocity = AT(old, row, velocity);
    const quad swell = AT(new, row, area) - area, convection_ = pack->coriolis * ends_[side];
    const quad pressure_ = 0.5 * ends_[side] * area * pack->inverse_density;
    ADD_AT(nodes_, row, slope, pressure_ * swell);
    ADD_AT(nodes_, row, velocity, convection_ * (rises[side] - velocity * swell));
    ADD_AT(nodes_, row, load,
           pressure_ * AT(old, row, slope) - 0.5 * convection_ * velocity * velocity);
    rises_[side] = convection_ * velocity;
  }
}

/* Undoes τ in one tube, and its share of the damping. */
static void undo_front(Tubes own, int64_t lane) {
  const Pack *pack = own.pack;
  const Node *nodes = own.first;
  const int64_t steepest = pack->steepest[lane], fastest = pack->fastest[lane];
  Cotangent *nodes_ = own.nodes_;
  double time_ = 0;
  FOR(i, pack->last[lane])
    RANGE(node, i, i + 2) {
      const double damping_ = 0.5 * nodes_[i].damping[lane] / pack->spacing[lane];
      time_ += damping_ * nodes[node].slope[lane];
      nodes_[node].slope[lane] += damping_ * pack->retardation[lane];
    }
  const Retardation shock = for_shock(pack->jump[lane], pack->crossing[lane]);
  const Retardation choking = for_choking(pack->jump[lane], pack->crossing[lane], pack->mach[lane]);
  const double log_jump_ = time_ * (shock.by_jump + choking.by_jump);
  const double log_crossing_ = time_ * (shock.by_crossing + choking.by_crossing);
  const Node *left = nodes + steepest, *right = left + 1;
  FOR(side, 2) {
    Cotangent *node_ = nodes_ + steepest + side;
    node_->flow[lane] += (2 * side - 1) * log_jump_ / (right->flow - left->flow)[lane];
    node_->inverse[lane] +=
        (1.5 * log_jump_ + 0.5 * log_crossing_) / (left->inverse + right->inverse)[lane];
    node_->slope[lane] -= 0.5 * (log_jump_ + log_crossing_) / (left->slope + right->slope)[lane];
  }
  if (choking.time) {
    const double log_mach_ = time_ * choking.by_mach;
    nodes_[fastest].velocity[lane] += log_mach_ / nodes[fastest].velocity[lane];
    nodes_[fastest].inverse[lane] += 0.5 * log_mach_ / nodes[fastest].inverse[lane];
    nodes_[fastest].slope[lane] -= 0.5 * log_mach_ / nodes[fastest].slope[lane];
  }
}

/* Undoes the wall's own share of the damping. */
INLINE void undo_viscosity(Tubes own) {
  FOR(i, own.pack->rows - 1) {
    const quad inverse = 0.5 * (own.first[i].inverse + own.first[i + 1].inverse);
    const quad_int viscous = (i < own.pack->last) & (own.walls[0].viscosity != 0);
    const quad power_ =
        masked(viscous, 0.5 * own.nodes_[i].damping * root(inverse) / own.pack->spacing);
    RANGE(node, i, i + 2) {
      own.walls_[node].viscosity += power_ * inverse;
      own.nodes_[node].inverse += 1.5 * power_ * own.walls[i].viscosity;
    }
  }
}

/* Undoes the viscous pressure that `collect_state` adds at the inner nodes. */
INLINE void undo_viscous_pressure(Tubes own, const Node *nodes) {
  RANGE(i, 1, own.pack->rows - 1)
    RANGE(element, i - 1, i + 1) {
      const quad viscous_ = masked(i < own.pack->last, 0.5 * own.nodes_[i].pressure);
      own.nodes_[element].damping += viscous_ * (nodes[element].flow - nodes[element + 1].flow);
      own.nodes_[element].flow += viscous_ * own.matrix[element].damping;
      own.nodes_[element + 1].flow -= viscous_ * own.matrix[element].damping;
    }
}

/* Undoes the response of the inlets or the outlets. Returns the cotangent of Q*, and sets that of
   the speed. */
INLINE quad undo_answer(Tubes own, const Node *nodes, int64_t side, int64_t ports,
                        const double *response_, quad *speed_) {
  const End *end = own.ends + side;
  const double sign = 2 * side - 1;
  const quad pressure_ = gather(response_ + PRESSURE * ports, end->port);
  const quad area_ = gather(response_ + AREA * ports, end->port);
  const quad swell = sign * (AT(nodes, end->row, flow) - end->new) / end->speed;
  const quad gap_ = (area_ + pressure_ * AT(nodes, end->row, slope)) / end->speed;
  const quad inner_ = sign * pressure_ * AT(own.matrix, end->element, damping);
  ADD_AT(own.nodes_, end->row, area, area_);
  ADD_AT(own.nodes_, end->row, pressure, pressure_);
  ADD_AT(own.nodes_, end->row, slope, pressure_ * swell);
  ADD_AT(own.nodes_, end->row, flow, sign * gap_);
  ADD_AT(own.nodes_, end->inner, flow, inner_);
  ADD_AT(own.nodes_, end->element, damping,
         sign * pressure_ * (AT(nodes, end->inner, flow) - end->new));
  *speed_ = -gap_ * swell;
  return sign * (gather(response_ + FLOW * ports, end->port) - gap_) - inner_;
}
