"""The 3-D vessel: monolithic fluid-structure interaction."""
