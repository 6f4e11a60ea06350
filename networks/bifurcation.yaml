# The aortic bifurcation: three 1-D segments and two Windkessels.
# Published values: Boileau et al. 2015, Int J Numer Meth Biomed Eng 31, doi:10.1002/cnm.2732.
# The inflow is a fit of 22 harmonics, in mL/s, to that paper's waveform as openBF distributes it.
format: 1
units: cgs
blood: {density: 1.06, viscosity: 0.04}
reference_pressure: 9466.7 Pa
time: {step: 1 ms, period: 1.1 s, periodic_tolerance: 1e-4}

models:
  aorta:
    type: segment
    length: 8.6 cm
    radius: 8.6 mm
    profile: 9
    coriolis: 1
    wall: {young: 500 kPa, thickness: 1.032 mm, poisson: 0.5}
  left_iliac:
    type: segment
    length: 8.5 cm
    radius: 6 mm
    profile: 9
    coriolis: 1
    wall: {young: 700 kPa, thickness: 0.72 mm, poisson: 0.5}
  right_iliac:
    type: segment
    length: 8.5 cm
    radius: 6 mm
    profile: 9
    coriolis: 1
    wall: {young: 700 kPa, thickness: 0.72 mm, poisson: 0.5}

nodes:
  - {join: [aorta.outlet, left_iliac.inlet, right_iliac.inlet], continuity: total}

boundaries:
  aorta.inlet:
    flow:
      fourier:
        mean: 7.9853
        cos: [7.7381, -21.4612, -7.4813, 7.972, 2.4284, 1.2956, -0.6231, -0.5081, 0.3235, 0.446,
              0.5536, 0.2482, -0.1078, 0.0064, 0.2385, 0.065, 0.1492, 0.1396, -0.0565, 0.1087,
              0.0241, -0.0081]
        sin: [25.4674, 9.8555, -17.4825, -3.1989, -0.1922, 0.737, 1.2067, -0.3729, -0.3176,
              -0.0726, -0.1168, 0.4285, 0.0735, -0.0406, -0.0399, -0.0127, -0.0426, 0.172, 0.0372,
              0.0151, -0.0084, -0.0341]
  left_iliac.outlet:
    windkessel: {proximal: 681.23, compliance: 3.6664e-5, distal: 31013}
  right_iliac.outlet:
    windkessel: {proximal: 681.23, compliance: 3.6664e-5, distal: 31013}

probes:
  mid_aorta: {at: aorta, position: 0.5}
  mid_iliac: {at: left_iliac, position: 0.5}
