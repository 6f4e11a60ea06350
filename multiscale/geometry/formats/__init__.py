"""Readers of other programs' meshes and surfaces."""
