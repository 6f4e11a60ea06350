format: 1
units: cgs
blood: {density: 1.06, viscosity: 0}
reference_pressure: 80 mmHg
time: {step: 10 ms, period: 0.5 s, periodic_tolerance: 1e-5}
models:
  artery: {type: segment, length: 1, radius: 0.5, wall: rigid}
boundaries:
  artery.inlet: {flow: {fourier: {mean: 5, sin: [4]}}}
  artery.outlet: {windkessel: {proximal: 2e3, compliance: 1e-5, distal: 1e4}}
probes:
  end: {at: artery.outlet}
