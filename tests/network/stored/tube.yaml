format: 1
units: cgs
tube: {length: 3, radius: 1}
element_size: 0.5
wall: {thickness: 0.1, layers: 1}
