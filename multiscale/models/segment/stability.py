"""How short a substep must be."""

COURANT = 0.5
"""The Courant number Δt·max|λ|/h that substeps are chosen for."""
COURANT_LIMIT = 3.0**0.5 / 3.0
"""Beyond this the Taylor–Galerkin scheme with a consistent mass matrix is unstable."""
FRICTION_WEIGHT = 0.25
"""Friction is explicit too: Δt·κ/A, times this, adds to the Courant number."""
MOST_SUBSTEPS = 100_000
SMALLEST_RATIO, LARGEST_RATIO = 1e-2, 1e2
"""Of A/A₀. Beyond them a tube has collapsed or burst."""
