format: 1
units: cgs
blood: {density: 1040 kg/m3, viscosity: 3.5 mPa s}
reference_pressure: 75 mmHg
time: {step: 1 ms, period: 0.8 s, cycles: 2, start: rest}
coupling: {method: broyden, tolerance: 1e-06, interpolation: 1, max_iterations: 50, reuse: 8}

models:
  thoracic:
    type: segment
    length: 10 cm
    radius: [11 mm, 1 cm]
    wall:
      young: 300 kPa
      thickness: 1 mm
      poisson: 0.5
      viscous_angle: 10 deg
      viscous_time: 240 ms
    profile: 9
    minor_loss: 0
  aorta:
    type: vessel
    mesh: tube.yaml
    wall:
      young: 300 kPa
      poisson: 0.475
      density: 1.2 g/cm3
      support: {stiffness: 0 Pa/m, damping: 0 Pa s/m}
      regions:
        plaque: {box: {lower: [-2 cm, -2 cm, 0 m], upper: [2 cm, 2 cm, 15 mm]}, young: 900 kPa}
    rings: {inlet: scaled}
    scheme: gce
    order: 1
    stabilise_faces: true
  left:
    type: segment
    length: 8 cm
    radius: 6 mm
    wall: {beta: 100 kPa, viscous_angle: 0 rad, viscous_time: 0 s}
    profile: 9
    minor_loss: 0
  right:
    type: segment
    length: 8 cm
    radius: 6 mm
    wall: {k1: 2 MPa, k2: -2253 1/m, k3: 86.5 kPa, viscous_angle: 0 rad, viscous_time: 0 s}
    profile: 9
    minor_loss: 0

nodes:
  - {join: [thoracic.outlet, aorta.inlet], impose: flow, area: implicit, continuity: static}
  - {join: [aorta.outlet, left.inlet, right.inlet], impose: stress, continuity: static}

boundaries:
  thoracic.inlet: {flow: {table: inflow.csv, unit: mL/s, scale: 1}}
  left.outlet:
    windkessel:
      proximal: 3e7 Pa s/m3
      compliance: 4e-09 m3/Pa
      distal: 3e8 Pa s/m3
      pressure: 0 Pa
  right.outlet: {resistance: 3e8 Pa s/m3, distal_pressure: 0 Pa}

probes:
  middle: {at: thoracic, position: 0.5}

output: {fields_every: 10 ms}
