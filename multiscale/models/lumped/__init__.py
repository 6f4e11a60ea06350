"""0-D models."""
