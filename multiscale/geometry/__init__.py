"""Meshes: files, surfaces, remeshing, the wall and generated anatomy."""
