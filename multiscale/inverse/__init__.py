"""Calibration: objectives, parameters, the adjoint sweep and optimisers."""
