/* See balance.py. */

enum { NET, ENTERED, LEFT, INFLOW };

typedef struct {
  const int64_t count, ports;
  const int64_t *columns LEN(count);
  double *sums LEN(4);
  OPTIONAL const double *flows LEN(ports); /* Where `add_present_flows` reads them. */
} Account;

void add_flows(Account *account, const double *flows LEN(account->ports), double step) {
  double *sums = account->sums, inflow = 0;
  FOR(k, account->count) {
    const double flow = -flows[account->columns[k]];
    inflow += flow;
    sums[flow > 0 ? ENTERED : LEFT] += step * fabs(flow);
  }
  sums[NET] += step * (inflow + sums[INFLOW]) / 2;
  sums[INFLOW] = inflow;
}

bool add_present_flows(Account *account, double time, double step) {
  add_flows(account, account->flows, step);
  return true;
}
