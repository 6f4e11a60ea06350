/* A step of one pack, which the way forward and the way back share. */

#include "models/segment/fronts.h"
#include "models/segment/scheme.h"

/* Begins a pack's step from the flows and areas of all nodes. Returns whether its own are sound. */
INLINE bool prepare_pack(Start *start, int64_t p, const double *flows, const double *areas) {
  const int64_t ports = 2 * start->tubes;
  Pack *pack = start->packs + p;
  End *ends = start->ends + 2 * p;
  const Wall *walls = start->walls + pack->first;
  MatrixRow *matrix = start->matrix + pack->first;
  Node *nodes = start->begun + pack->first;

  pack->most_substeps = most_substeps(start, pack);
  pack->substeps = BY_LANE(start->substeps[pack->tube[lane]]);
  const quad dt = start->step / pack->substeps;
  pack->courant = dt / pack->spacing, pack->top_rate = COURANT_LIMIT / dt;
  FOR(side, 2) {
    const double sign = 2 * side - 1;
    ends[side].last = sign * gather(start->past, ends[side].port);
    if (start->levels > 2) {
      ends[side].before = sign * gather(start->past + ports, ends[side].port);
      ends[side].earlier = sign * gather(start->past + 2 * ports, ends[side].port);
    }
  }
  quad_int sound = ~(quad_int){0};
  FOR(i, pack->rows)
    sound &= set_node(pack, walls + i, nodes + i, gather(flows, walls[i].node),
                      gather(areas, walls[i].node));

  const bool smooth = is_smooth(pack, nodes);
  pack->damped = pack->viscoelastic || !smooth;
  pack->retardation = pack->jump = pack->mach = ZERO, pack->crossing = broadcast(1);
  if (!smooth)
    LANES(lane)
      if (measure_front(pack, nodes, lane)) start->choking = MAX(start->choking, pack->tube[lane]);
  factorise(pack, ends, walls, nodes, matrix);
  assemble_loads(pack, walls, matrix, nodes, pack->courant);
  return every(sound);
}

/* Takes a pack's substeps to the flows `data`, and fills its share of the response. The nodes after
   each substep lie `stride` rows beyond those before it. If `checked`, it stops and returns false
   once one is not sound. */
INLINE bool step_pack(const Start *start, int64_t p, const double *data, double *response,
                      Node *reached, int64_t stride, bool checked) {
  const Pack *pack = start->packs + p;
  End *ends = start->ends + 2 * p;
  const Wall *walls = start->walls + pack->first;
  const MatrixRow *matrix = start->matrix + pack->first;
  Node *nodes = start->begun + pack->first;
  FOR(side, 2) {
    ends[side].new = (2.0 * side - 1) * gather(data, ends[side].port);
    ends[side].flow = ends[side].last;
  }
  FOR(k, pack->most_substeps) {
    const quad courant = masked((double)k < pack->substeps, pack->courant);
    const quad share = share_after(pack, k + 1);
    FOR(side, 2) {
      const quad flow = interpolate(ends + side, start->degree, start->smoothness, share);
      ends[side].rise = flow - ends[side].flow, ends[side].flow = flow;
    }
    if (k) assemble_loads(pack, walls, matrix, nodes, courant);
    const Node *old = nodes;
    nodes = reached + k * stride;
    if (!substep(pack, ends, walls, matrix, old, nodes, courant) && checked) return false;
  }
  UNROLLED(side, 2) answer(ends + side, 2 * side - 1, matrix, nodes, 2 * start->tubes, response);
  return true;
}
