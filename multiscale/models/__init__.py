"""The model contract, and the 0-D, 1-D and 3-D models that keep it."""
