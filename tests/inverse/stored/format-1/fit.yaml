format: 1
network: case.yaml
parameters:
  - {path: boundaries.artery.outlet.windkessel.distal, bounds: [1e3, 1e5]}
measurements:
  - {probe: end, mean_pressure: 110000, uncertainty: 1000}
