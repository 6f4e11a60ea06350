/* The tables of a step; see packs.py. A `quad` holds one value for each of the four tubes of a
   pack. */

enum { FLOW, PRESSURE, AREA }; /* The rows of a state and of a response. */

typedef struct {
  quad spacing, coriolis, friction, reference_pressure;
  quad substeps;
  quad courant;        /* Δt/h */
  quad top_rate, rate; /* The Courant number over Δt: its limit, and its largest after a step. */
  quad retardation;    /* τ of fronts.h, */
  quad jump, crossing, mach;  /* its s, t and M, */
  quad_int steepest, fastest; /* and the element of s and the node of M. */
  quad_int tube;
  quad_int last;       /* The row of the outlet, from `first`. */
  int64_t first, rows; /* The pack's place in the tables by node. */
  int64_t kept;        /* Its first row among the substeps that the adjoint keeps. */
  int64_t most_substeps;
  double exponent, density, inverse_density;
  bool viscoelastic, damped, lossy;
} Pack;

/* The inlets of a pack, or its outlets. Their flow Q* counts towards the outlet. */
typedef struct {
  quad new, last, before, earlier; /* Q* at the end of this step, and of those before. */
  quad flow, rise;                 /* Q* after a substep, and its change in it. */
  quad speed;                      /* |λ| of the incoming wave. */
  quad weight;                     /* Of Q* − Q in the momentum equation. */
  quad_int port, row, element;
  quad_int inner; /* The row beside the end's own. */
} End;

/* The constants of a node, and of the element after it. */
typedef struct {
  quad inverse_area, half_stiffness;
  quad mass; /* The inverse pivot of the mass matrix (1, 4, 1), eliminated from the outlet. */
  quad drag; /* Twice the largest loss beside the node, per unit length. */
  quad viscosity, forward_loss, backward_loss;
  quad push;     /* hf */
  quad_int node; /* The column in a state. */
} Wall;

typedef struct {
  quad flow, area, pressure;
  quad inverse, velocity, slope; /* 1/A, Q/A and dP/dA */
  quad mass_load, momentum_load; /* The right sides of the next substep, without the ends' terms. */
} Node;

/* A row of the momentum matrix. */
typedef struct {
  quad left, pivot, right; /* Its LU factors, with the inverse of the pivot. */
  quad damping; /* Of the element after the node: γ/(A^(3/2) h), and a front's τ (dP/dA)/h. */
} MatrixRow;

/* Where a step starts from, and all of it that its data do not change. Tube s has ports 2s and 2s +
   1. */
typedef struct {
  const int64_t pack_count, rows, tubes, nodes, levels;
  Pack *packs LEN(pack_count);
  End *ends LEN(2 * pack_count);
  Wall *walls LEN(rows);
  MatrixRow *matrix LEN(rows);
  Node *begun LEN(rows);
  double *state LEN(3 * nodes);
  double *past LEN(levels * 2 * tubes); /* The flows out of the ports, newest first. */
  const double *impedances LEN(2 * tubes);
  /* Those that the step is to take, and takes. */
  int64_t *planned LEN(tubes), *substeps LEN(tubes);
  const int64_t degree;
  double smoothness, time, step;
  /* A tube in which a front is damped so much that the user should be told, or −1. */
  int64_t choking;
  bool told;
  bool sound; /* Whether a substep can start from every node. */
} Start;

/* The step to the flows `data` out of the ports. */
typedef struct {
  Start *start;
  double *data LEN(2 * start->tubes), *response LEN(6 * start->tubes);
  Node *reached LEN(start->rows); /* Each pack's nodes after its last substep. */
  double *state LEN(3 * start->nodes);
  /* The substeps that each tube should take from the new state. */
  int64_t *wanted LEN(start->tubes);
  /* Whether `state` and `wanted` are the model's own, so that to collect is to accept. */
  bool lasts;
} Trial;

#define LANES(lane) FOR(lane, 4)
/* The vector of an expression in `lane`. */
#define BY_LANE(expression)                         \
  ({                                                \
    quad by_lane;                                   \
    UNROLLED(lane, 4) by_lane[lane] = (expression); \
    by_lane;                                        \
  })

INLINE quad broadcast(double value) { return (quad){value, value, value, value}; }
INLINE quad where(quad_int mask, quad yes, quad no) {
  return (quad)((mask & (quad_int)yes) | (~mask & (quad_int)no));
}
INLINE quad masked(quad_int mask, quad value) { return (quad)(mask & (quad_int)value); }
INLINE quad magnitude(quad value) { return (quad)((quad_int)value & INT64_MAX); }
INLINE quad root(quad value) { return BY_LANE(sqrt(value[lane])); }
INLINE bool every(quad_int mask) { return mask[0] & mask[1] & mask[2] & mask[3]; }
INLINE quad gather(const double *values, quad_int places) { return BY_LANE(values[places[lane]]); }
INLINE void scatter(double *values, quad_int places, quad new) {
  LANES(lane) values[places[lane]] = new[lane];
}

INLINE int64_t most_substeps(const Start *start, const Pack *pack) {
  int64_t most = 0;
  LANES(lane) most = MAX(most, start->substeps[pack->tube[lane]]);
  return most;
}

/* The share of the step that each tube has done after so many substeps. */
INLINE quad share_after(const Pack *pack, double substeps) {
  return where(substeps < pack->substeps, substeps / pack->substeps, broadcast(1));
}

/* One field of a table, with each lane from a row of its own. */
#define AT(table, rows, field) BY_LANE((table)[(rows)[lane]].field[lane])
