"""Sparse kernels, factorisations and Krylov solvers."""
