# The common carotid artery: one 1-D segment and a Windkessel.
# Published values: Boileau et al. 2015, Int J Numer Meth Biomed Eng 31, doi:10.1002/cnm.2732.
# The inflow is a fit of 26 harmonics, in mL/s, to that paper's waveform as openBF distributes it.
format: 1
units: cgs
blood: {density: 1.06, viscosity: 0.04}
reference_pressure: 10933 Pa
time: {step: 1 ms, period: 1.1 s, periodic_tolerance: 1e-4}

models:
  carotid:
    type: segment
    length: 12.6 cm
    radius: 3 mm
    profile: 2
    coriolis: 1
    wall: {young: 700 kPa, thickness: 0.3 mm, poisson: 0.5}

boundaries:
  carotid.inlet:
    flow:
      fourier:
        mean: 6.5000
        cos: [-0.079, -1.781, -1.1373, 0.1591, 0.092, 0.3299, 0.2103, 0.1342, 0.0126, 0.0085,
              -0.0013, 0.0038, 0.0125, 0.0142, 0.0089, 0.003, 0.0006, 0.0011, 0.0034, 0.0066,
              0.0085, 0.0064, 0.001, -0.0025, 0.0001, 0.0065]
        sin: [3.2931, 0.7336, -0.8535, -0.647, -0.3266, -0.1868, 0.077, 0.0686, 0.1869, 0.0377,
              0.0126, -0.0019, -0.0025, 0.0042, 0.0085, 0.007, 0.003, -0.0005, -0.0026, -0.0023,
              0.001, 0.0051, 0.0056, 0.0007, -0.0051, -0.0056]
  carotid.outlet:
    windkessel: {proximal: 2487.5, compliance: 1.7529e-5, distal: 18697}

probes:
  mid_carotid: {at: carotid, position: 0.5}
