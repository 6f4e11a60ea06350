"""The interface problem between models."""
