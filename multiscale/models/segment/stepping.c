/* A step of all packs: from a state in the order of the tubes, through substeps, and back. */

#include "models/segment/smoothness.h"
#include "models/segment/substeps.h"

/* Begins a step with the `planned` substeps. */
bool prepare_step(Start *start, double time, double step) {
  const double *flows = start->state + FLOW * start->nodes;
  const double *areas = start->state + AREA * start->nodes;
  start->time = time, start->step = step, start->choking = -1, start->sound = true;
  start->smoothness = smoothness_of(start);
  FOR(tube, start->tubes) start->substeps[tube] = start->planned[tube];
  FOR(p, start->pack_count) start->sound &= prepare_pack(start, p, flows, areas);
  return true;
}

/* Takes the substeps and fills the response. Returns whether all nodes are sound. */
bool take_substeps(Trial *trial, double time, double step) {
  const Start *start = trial->start;
  if (!start->sound) return false;
  bool sound = true;
  FOR(p, start->pack_count)
    sound &= step_pack(start, p, trial->data, trial->response,
                       trial->reached + start->packs[p].first, 0, true);
  return sound;
}

/* Brings what was `reached` into the order of the tubes. Returns false if the user must be told of
   a front first. */
bool collect_state(Trial *trial, double time, double step) {
  const Start *start = trial->start;
  const int64_t ports = 2 * start->tubes;
  if (trial->lasts) {
    if (start->choking >= 0 && !start->told) return false;
    copy(start->past + ports, start->past, (start->levels - 1) * ports);
    copy(start->past, trial->data, ports);
  }
  FOR(p, start->pack_count) {
    Pack *pack = start->packs + p;
    const Wall *walls = start->walls + pack->first;
    const MatrixRow *matrix = start->matrix + pack->first;
    const Node *nodes = trial->reached + pack->first;
    quad fastest = ZERO;
    /* Backwards, so that an outlet overwrites the rows that repeat it. */
    for (int64_t i = pack->rows - 1; i >= 0; i--) {
      const quad rate = courant_rate(pack, walls + i, nodes + i);
      quad pressure = nodes[i].pressure;
      if (pack->damped && 0 < i && i < pack->rows - 1) {
        const quad viscous =
            viscous_pressure(matrix, nodes, i - 1) + viscous_pressure(matrix, nodes, i);
        pressure += masked(i < pack->last, 0.5 * viscous);
      }
      scatter(trial->state + FLOW * start->nodes, walls[i].node, nodes[i].flow);
      scatter(trial->state + PRESSURE * start->nodes, walls[i].node, pressure);
      scatter(trial->state + AREA * start->nodes, walls[i].node, nodes[i].area);
      fastest = where((i <= pack->last) & (rate > fastest), rate, fastest);
    }
    pack->rate = fastest;
    const quad needed = fastest * start->step / COURANT + 1;
    LANES(lane)
      trial->wanted[pack->tube[lane]] = MIN(MAX(needed[lane], pack->substeps[lane]), INT32_MAX);
  }
  return true;
}
