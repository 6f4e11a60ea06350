"""Builds the models of a network and runs the time loop."""
