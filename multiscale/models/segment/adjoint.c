/* See adjoint.py. A name that ends in an underscore is the cotangent of the value without it. */

#include "models/adjoint.h"
#include "models/segment/smoothness.h"
#include "models/segment/substeps.h"
#include "models/segment/transpose.h"

/* The most by which the two cotangents of the data may differ, as a share of their size. */
static const double DISAGREEMENT = 1e-3;

typedef struct {
  /* It traces the flows, the areas, the past flows and the substeps. */
  OPTIONAL Handover *handover;
  Start *start; /* It shares the model's tables, which every step fills anew. */
  const int64_t ports, room;
  Node *kept LEN(room); /* Each pack's nodes after every substep. */
  double *response LEN(3 * ports);
  /* For the differences: each port's shift, and a step with all inlets or all outlets shifted. */
  const double *shifts LEN(ports);
  double *shifted_data LEN(2 * ports), *shifted_response LEN(3 * ports);
  Node *shifted LEN(start->rows);
  double *state_ LEN(3 * start->nodes);
  double *flows_ LEN((start->levels + 1) * ports); /* Of the data, and then of the past flows. */
  double *through_state LEN(ports);                /* What the data have from the new state. */
  double *impedances_ LEN(ports);
  WallGradient *walls_ LEN(start->rows);
  Cotangent *nodes_ LEN(start->rows);
  double largest; /* The size that the data's cotangent has had so far. */
  Callback *make_room, *disagree;
} Cotangents;

INLINE Tubes tubes_of(const Cotangents *all, int64_t p) {
  const Start *start = all->start;
  const int64_t first = start->packs[p].first;
  return (Tubes){start->packs + p,     start->ends + 2 * p, start->walls + first,
                 start->matrix + first, start->begun + first, all->nodes_ + first,
                 all->walls_ + first};
}

/* A pack's nodes after its last substep. */
INLINE const Node *last_kept(const Cotangents *all, const Pack *pack) {
  return all->kept + pack->kept + (pack->most_substeps - 1) * pack->rows;
}

/* Sets `nodes_` from the cotangent of the state that `collect_state` has made of `new`. */
INLINE void undo_collect(const Cotangents *all, Tubes own, const Node *new) {
  const int64_t nodes = all->start->nodes;
  FOR(i, own.pack->rows) {
    const quad_int real = i <= own.pack->last, node = own.walls[i].node;
    own.nodes_[i] =
        (Cotangent){.flow = masked(real, gather(all->state_ + FLOW * nodes, node)),
                    .pressure = masked(real, gather(all->state_ + PRESSURE * nodes, node)),
                    .area = masked(real, gather(all->state_ + AREA * nodes, node))};
  }
  if (own.pack->damped) undo_viscous_pressure(own, new);
}

/* From the step with one side of the tubes shifted: the tangent's columns, which are by row, port
   and side, and what the data have from the new state. */
INLINE void take_differences(Cotangents *all, Tubes own, const Node *new, int64_t side) {
  const quad_int port = own.ends[side].port;
  const quad scale = 1 / gather(all->shifts, port);
  quad total = ZERO;
  FOR(i, own.pack->rows) {
    const Node *shifted = all->shifted + i;
    total += own.nodes_[i].flow * (shifted->flow - new[i].flow) +
             own.nodes_[i].pressure * (shifted->pressure - new[i].pressure) +
             own.nodes_[i].area * (shifted->area - new[i].area);
  }
  scatter(all->through_state, port, gather(all->flows_, port) + scale * total);
  FOR(row, 3)
    FOR(end, 2) {
      const quad_int place = row * all->ports + own.ends[end].port;
      const quad change = gather(all->shifted_response, place) - gather(all->response, place);
      scatter(all->handover->tangent, 2 * place + side, scale * change);
    }
}

/* The way forward has found the step sound, and a shift must not tip one that was just stable. */
static void step_again(const Start *start, int64_t p, const double *data, double *response,
                       Node *reached, int64_t stride) {
  step_pack(start, p, data, response, reached, stride, false);
}

/* Takes the step again, and twice more with shifted data. */
bool begin_segments(Cotangents *all, double time, double step) {
  Start *start = all->start;
  const double *flows = all->handover->old, *areas = flows + start->nodes;
  const double *data = all->handover->data;
  const int64_t ports = all->ports, past = start->levels * ports;
  copy(start->past, areas + start->nodes, past);
  memcpy(start->substeps, all->handover->new + 2 * start->nodes + past,
         start->tubes * sizeof *start->substeps);
  start->step = step, start->smoothness = smoothness_of(start);
  int64_t needed = 0;
  FOR(p, start->pack_count) {
    start->packs[p].kept = needed;
    needed += start->packs[p].rows * most_substeps(start, start->packs + p);
  }
  if (needed > all->room && all->make_room(needed) == RAISED) return false;
  FOR(side, 2)
    FOR(port, ports)
      all->shifted_data[side * ports + port] = data[port] + (port % 2 == side) * all->shifts[port];

  FOR(p, start->pack_count) {
    Pack *pack = start->packs + p;
    const Tubes own = tubes_of(all, p);
    prepare_pack(start, p, flows, areas);
    step_again(start, p, data, all->response, all->kept + pack->kept, pack->rows);
    undo_collect(all, own, last_kept(all, pack));
    FOR(side, 2) {
      const double *shifted = all->shifted_data + side * ports;
      step_again(start, p, shifted, all->shifted_response, all->shifted, 0);
      take_differences(all, own, last_kept(all, pack), side);
    }
    FOR(side, 2)
      start->ends[2 * p + side].new = (2.0 * side - 1) * gather(data, own.ends[side].port);
  }
  return true;
}

bool respond_segments(Cotangents *all, double time, double step) {
  const Handover *own = all->handover;
  copy(own->answer, all->through_state, all->ports);
  FOR(row, 3)
    FOR(port, all->ports) {
      const int64_t place = row * all->ports + port;
      FOR(side, 2)
        own->answer[(port & -2) + side] += own->tangent[2 * place + side] * own->weights[place];
    }
  return true;
}

/* Adds to the cotangents of an end's four levels, from that of its Q* at `at`. Returns that of the
   smoothness. */
INLINE quad undo_interpolate(const Start *start, const End *end, quad at, quad flow_,
                             quad levels_[4]) {
  static const End units[4] = {{.new = {1, 1, 1, 1}},
                               {.last = {1, 1, 1, 1}},
                               {.before = {1, 1, 1, 1}},
                               {.earlier = {1, 1, 1, 1}}};
  UNROLLED(level, 4)
    levels_[level] += flow_ * interpolate(units + level, start->degree, start->smoothness, at);
  if (start->degree < 2) return ZERO;
  return flow_ * (interpolate(end, start->degree, 1, at) - interpolate(end, 1, 0, at));
}

/* Turns `nodes_` into those of the step's start. Returns the smoothness's cotangents. */
INLINE quad undo_substeps(const Start *start, Tubes own, const Node *new, const double *response_,
                          quad levels_[2][4]) {
  const Pack *pack = own.pack;
  /* `ends_` are the cotangents of the two Q* after the substep at hand. */
  quad ends_[2], speeds_[2], weights_[2] = {ZERO, ZERO}, smoothness_ = ZERO;
  FOR(side, 2)
    ends_[side] = undo_answer(own, new, side, 2 * start->tubes, response_, speeds_ + side);
  for (int64_t k = pack->most_substeps - 1; k >= 0; k--) {
    const Node *old = k ? new - pack->rows : own.first;
    const quad_int going = (double)k < pack->substeps;
    const quad courant = masked(going, pack->courant), share = share_after(pack, k + 1);
    quad rises[2], rises_[2];
    undo_set_node(own, new);
    undo_momentum_solve(own, going);
    UNROLLED(side, 2) {
      const End *end = own.ends + side;
      const quad after = interpolate(end, start->degree, start->smoothness, share);
      const quad load_ = AT(own.nodes_, end->row, load);
      weights_[side] += load_ * (after - AT(new, end->row, flow));
      ends_[side] += load_ * end->weight;
      ADD_AT(own.nodes_, end->row, flow, -load_ * end->weight);
      rises[side] =
          after - interpolate(end, start->degree, start->smoothness, share_after(pack, k));
    }
    undo_momentum(own, old, new, courant, rises, rises_);
    undo_mass_solve(own);
    undo_half_steps(own, old, courant);
    UNROLLED(side, 2) {
      const End *end = own.ends + side;
      const quad through_ = (0.5 - side) * courant * AT(own.nodes_, end->row, load);
      const quad whole_ = ends_[side] + through_ + rises_[side];
      smoothness_ += undo_interpolate(start, end, share, whole_, levels_[side]);
      ends_[side] = through_ - rises_[side];
    }
    new = old;
  }
  FOR(side, 2) {
    smoothness_ += undo_interpolate(start, own.ends + side, ZERO, ends_[side], levels_[side]);
    undo_end(own, side, speeds_[side], weights_[side]);
  }
  LANES(lane)
    if (pack->retardation[lane]) undo_front(own, lane);
  if (pack->viscoelastic) undo_viscosity(own);
  undo_set_node(own, own.first);
  return smoothness_;
}

/* Drops the cotangent of the data from `flows_`. Returns how far the answer is from it, as a share
   of its size. */
INLINE double drop_data(Cotangents *all) {
  const Handover *own = all->handover;
  const int64_t ports = all->ports, past = all->start->levels * ports;
  double gap = 0;
  FOR(port, ports) {
    double size = fabs(own->answer[port]) + fabs(all->flows_[ports + port]);
    FOR(row, 3) {
      const int64_t place = row * ports + port;
      size += fabs(own->weights[place] * own->tangent[2 * place + port % 2]);
    }
    all->largest = MAX(all->largest, size * all->shifts[port]);
    gap = MAX(gap, fabs(all->flows_[port] - own->answer[port]) * all->shifts[port]);
  }
  copy(all->flows_, all->flows_ + ports, past);
  FOR(port, ports) all->flows_[past + port] = 0;
  return gap ? gap / all->largest : 0;
}

/* Turns `state_` into that of the old state, and adds to `flows_` and the gradient. */
bool accept_segments(Cotangents *all, double time, double step) {
  const Start *start = all->start;
  double *flow_ = all->state_, *pressure_ = flow_ + start->nodes, *area_ = pressure_ + start->nodes;
  double smoothness_ = 0;
  FOR(p, start->pack_count) {
    const Tubes own = tubes_of(all, p);
    const Pack *pack = own.pack;
    quad levels_[2][4] = {0};
    const quad by_tube =
        undo_substeps(start, own, last_kept(all, pack), all->handover->weights, levels_);
    /* Spare lanes repeat the first. */
    LANES(lane) smoothness_ += !lane || pack->tube[lane] != pack->tube[0] ? by_tube[lane] : 0;
    FOR(side, 2)
      FOR(level, MIN(start->levels + 1, 4)) {
        double *flows_ = all->flows_ + level * all->ports;
        const quad_int port = own.ends[side].port;
        scatter(flows_, port, gather(flows_, port) + (2.0 * side - 1) * levels_[side][level]);
      }
    /* Backwards, so that an outlet overwrites the rows that repeat it. */
    for (int64_t i = pack->rows - 1; i >= 0; i--) {
      scatter(flow_, own.walls[i].node, own.nodes_[i].flow);
      scatter(area_, own.walls[i].node, own.nodes_[i].area + own.nodes_[i].first_area);
    }
  }
  memset(pressure_, 0, start->nodes * sizeof *pressure_);
  undo_smoothness(start, smoothness_, all->flows_ + all->ports, all->impedances_);
  return drop_data(all) <= DISAGREEMENT || all->disagree(0) != RAISED;
}
