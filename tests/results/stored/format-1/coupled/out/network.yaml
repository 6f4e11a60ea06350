format: 1
units: cgs
blood: {density: 1040 kg/m3, viscosity: 3.5 mPa s}
reference_pressure: 10 kPa
time: {step: 2 ms, end: 10 ms, period: 20 ms, cycles: 2, start: rest}
coupling: {method: broyden, tolerance: 1e-06, interpolation: 1, max_iterations: 50, reuse: 8}

models:
  artery:
    type: segment
    length: 10 cm
    radius: 5 mm
    wall: {young: 300 kPa, thickness: 1 mm, poisson: 0.5, viscous_angle: 0 rad, viscous_time: 0 s}
    profile: 9
    minor_loss: 0
  tube:
    type: vessel
    mesh: ../tube.vtu
    wall:
      young: 300 kPa
      poisson: 0.45
      density: 1.2 g/cm3
      support: {stiffness: 0 Pa/m, damping: 0 Pa s/m}
      regions: {}
    rings: fixed
    scheme: gce
    order: 1
    stabilise_faces: true

nodes:
  - {join: [artery.outlet, tube.inlet], impose: stress, continuity: static}

boundaries:
  artery.inlet: {flow: {fourier: {mean: 5 mL/s, cos: [-5 mL/s], sin: [4 mL/s]}, scale: 1}}
  tube.outlet:
    windkessel:
      proximal: 6e7 Pa s/m3
      compliance: 1e-10 m3/Pa
      distal: 2e8 Pa s/m3
      pressure: 10 kPa

probes:
  mid: {at: artery, position: 0.5}
