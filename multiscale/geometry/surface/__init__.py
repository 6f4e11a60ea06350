"""Triangulated vessel surfaces: repair, cuts, local radius and remeshing."""
