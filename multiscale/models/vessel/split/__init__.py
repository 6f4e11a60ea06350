"""Short steps of a rigid vessel, taken by pressure correction."""
