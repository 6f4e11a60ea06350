format: 1
units: cgs
blood: {density: 1060 kg/m3, viscosity: 0 Pa s}
reference_pressure: 80 mmHg
time: {step: 10 ms, period: 0.5 s, cycles: 30, periodic_tolerance: 1e-05, start: estimate}
coupling: {method: broyden, tolerance: 1e-06, interpolation: 1, max_iterations: 50, reuse: 8}

models:
  artery: {type: segment, length: 1 cm, radius: 5 mm, wall: rigid, profile: 9, minor_loss: 0}

boundaries:
  artery.inlet: {flow: {fourier: {mean: 5 mL/s, cos: [], sin: [4 mL/s]}, scale: 1}}
  artery.outlet:
    windkessel:
      proximal: 2e8 Pa s/m3
      compliance: 1e-10 m3/Pa
      distal: 2718279820.7082224 Pa s/m3
      pressure: 0 Pa

probes:
  end: {at: artery.outlet}
