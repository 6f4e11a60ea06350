# A wall grown on a patient's thoracic aorta (needs the public data)
#
# The lumen is lifev/navier_stokes_blocks/meshes/Aorta_fluid_30K_NE.mesh of LifeV (commit 1099b02).
format: 1
units: cgs
lumen: "${MULTISCALE_DATA}/meshes/thoracic-aorta/Aorta_fluid_30K_NE.mesh"
wall: {thickness: {per_radius: 0.1}, layers: 2}
