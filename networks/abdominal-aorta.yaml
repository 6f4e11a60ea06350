# Heartbeats through a 3-D abdominal aorta, with a 1-D segment on each of its six openings
#
# The set-up is that of Malossi et al. (2013), section 6. Their wall is linear, with 300 kPa; this
# one is nonlinear and prestressed, and yields about as much over the pulse.
# The anatomy is generated; the inflow and the outlets are typical of an adult at rest.
format: 1
units: cgs
blood: {density: 1.04, viscosity: 0.035}
reference_pressure: 75 mmHg
time: {step: 4 ms, period: 0.8 s, periodic_tolerance: 0.01, cycles: 8}
coupling: {method: broyden, tolerance: 1e-3}

models:
  aorta:
    type: vessel
    mesh: ../geometries/abdominal-aorta.yaml
    scheme: gce
    order: 2
    rings: fixed
    wall:
      material: neo-hookean
      young: 500 kPa
      prestress: true
      poisson: 0.475
      density: 1.2
      support: {stiffness: 1e5, damping: 5e3}
  thoracic:
    type: segment
    length: 1.5 cm
    radius: 1.047 cm
    element_size: 0.1 cm
    wall: {young: 300 kPa, thickness: 1.05 mm, viscous_angle: 10 deg, viscous_time: 0.24 s}
  distal:
    type: segment
    length: 1.5 cm
    radius: 0.778 cm
    element_size: 0.1 cm
    wall: {young: 300 kPa, thickness: 0.778 mm, viscous_angle: 10 deg, viscous_time: 0.24 s}
  celiac:
    type: segment
    length: 1.5 cm
    radius: 0.357 cm
    element_size: 0.1 cm
    wall: {young: 300 kPa, thickness: 0.357 mm, viscous_angle: 10 deg, viscous_time: 0.24 s}
  mesenteric:
    type: segment
    length: 1.5 cm
    radius: 0.357 cm
    element_size: 0.1 cm
    wall: {young: 300 kPa, thickness: 0.357 mm, viscous_angle: 10 deg, viscous_time: 0.24 s}
  left_renal:
    type: segment
    length: 1.5 cm
    radius: 0.277 cm
    element_size: 0.1 cm
    wall: {young: 300 kPa, thickness: 0.277 mm, viscous_angle: 10 deg, viscous_time: 0.24 s}
  right_renal:
    type: segment
    length: 1.5 cm
    radius: 0.278 cm
    element_size: 0.1 cm
    wall: {young: 300 kPa, thickness: 0.278 mm, viscous_angle: 10 deg, viscous_time: 0.24 s}

nodes:
  - {join: [thoracic.outlet, aorta.thoracic], impose: flow}
  - {join: [aorta.distal, distal.inlet], impose: flow}
  - {join: [aorta.celiac, celiac.inlet], impose: flow}
  - {join: [aorta.mesenteric, mesenteric.inlet], impose: flow}
  - {join: [aorta.left_renal, left_renal.inlet], impose: flow}
  - {join: [aorta.right_renal, right_renal.inlet], impose: flow}

boundaries:
  thoracic.inlet:
    flow:
      fourier:  # mL/s
        mean: 54.4
        cos: [45.0, -43.0, -29.6, -6.3, -5.8, -2.5, -2.7, -0.8]
        sin: [67.7, 55.5, -6.5, -1.8, -2.3, -0.3, -1.6, 0.0]
  distal.outlet:
    windkessel: {proximal: 246, compliance: 0.000176, distal: 6760}
  celiac.outlet:
    windkessel: {proximal: 1170, compliance: 0.00011, distal: 10000}
  mesenteric.outlet:
    windkessel: {proximal: 1170, compliance: 8.8e-5, distal: 12800}
  left_renal.outlet:
    windkessel: {proximal: 1940, compliance: 8.8e-5, distal: 12100}
  right_renal.outlet:
    windkessel: {proximal: 1930, compliance: 8.8e-5, distal: 12100}

probes:
  thoracic: {at: thoracic.outlet}
  distal: {at: distal.inlet}
  celiac: {at: celiac.inlet}
  mesenteric: {at: mesenteric.inlet}
  left_renal: {at: left_renal.inlet}
  right_renal: {at: right_renal.inlet}

output: {fields_every: 20 ms}
