# The upper thoracic aorta: one 1-D segment and a Windkessel.
# Published values: Boileau et al. 2015, Int J Numer Meth Biomed Eng 31, doi:10.1002/cnm.2732.
# The inflow is a fit of 40 harmonics, in mL/s, to that paper's waveform as openBF distributes it.
format: 1
units: cgs
blood: {density: 1.06, viscosity: 0.04}
reference_pressure: 9466.7 Pa
time: {step: 1 ms, period: 0.955 s, periodic_tolerance: 1e-4}

models:
  aorta:
    type: segment
    length: 24.137 cm
    radius: 12 mm
    profile: 9
    coriolis: 1
    wall: {young: 400 kPa, thickness: 1.2 mm, poisson: 0.5}

boundaries:
  aorta.inlet:
    flow:
      fourier:
        mean: 103.0850
        cos: [105.985, -49.2038, -72.7946, -24.5473, -17.039, -20.5408, -6.914, -6.6802, -8.9799,
              0.1465, -1.8289, -4.8844, 2.786, 1.6325, -2.2695, 2.2155, 1.2567, -1.2144, 2.0656,
              0.5585, -1.5115, 1.3064, 0.3092, -1.0528, 0.9875, -0.1643, -1.0995, 0.7968, -0.0583,
              -0.895, 0.5503, 0.03, -0.6774, 0.3845, -0.0022, -0.5692, 0.2942, 0.0986, -0.4549,
              0.1907]
        sin: [156.239, 131.282, 24.115, -4.4338, 8.5269, -3.5745, -7.7381, 0.2098, -6.3383,
              -6.5344, 0.288, -4.9954, -5.5517, 1.1639, -1.9393, -2.9283, 1.3581, -1.047, -1.2387,
              1.9414, -0.5842, -0.9679, 1.4224, -0.4252, -0.4332, 1.2649, -0.5342, -0.5202,
              0.9721, -0.384, -0.4754, 0.6983, -0.2297, -0.3774, 0.5184, -0.2141, -0.3774, 0.376,
              -0.0806, -0.3493]
  aorta.outlet:
    windkessel: {proximal: 117.52, compliance: 1.0163e-3, distal: 1116.7}

probes:
  mid_aorta: {at: aorta, position: 0.5}
