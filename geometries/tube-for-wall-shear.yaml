# A straight tube with boundary layers, for wall shear stress
format: 1
units: cgs
tube: {length: 3, radius: 0.3, axial_size: 0.15}
element_size: {per_radius: 0.2}
boundary_layers: 5
wall: {thickness: {per_radius: 0.1}, layers: 2}
