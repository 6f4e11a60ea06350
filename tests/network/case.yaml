format: 1
units: cgs
blood: {density: 1.04, viscosity: 0.035}
reference_pressure: 75 mmHg
time: {step: 1 ms, period: 0.8, cycles: 2}
models:
  thoracic:
    type: segment
    length: 10
    radius: [1.1, 1.0]
    wall: {young: 300 kPa, thickness: 1 mm, viscous_angle: 10 deg, viscous_time: 0.24}
  aorta:
    type: vessel
    mesh: stored/tube.yaml
    rings: {inlet: scaled}
    wall:
      young: 300 kPa
      poisson: 0.475
      density: 1.2
      regions:
        plaque: {box: {lower: [-2, -2, 0], upper: [2, 2, 1.5]}, young: 900 kPa}
  left: {type: segment, length: 8, radius: 0.6, wall: {beta: 1e6}}
  right: {type: segment, length: 8, radius: 0.6, wall: {k1: 2e7, k2: -22.53, k3: 8.65e5}}
nodes:
  - {join: [thoracic.outlet, aorta.inlet], impose: flow, area: implicit}
  - {join: [aorta.outlet, left.inlet, right.inlet]}
boundaries:
  thoracic.inlet: {flow: stored/inflow.csv}
  left.outlet: {windkessel: {proximal: 300, compliance: 4e-4, distal: 3e3}}
  right.outlet: {resistance: 3e3}
probes:
  middle: {at: thoracic, position: 0.5}
output: {fields_every: 10 ms}
