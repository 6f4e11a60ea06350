"""Loops in C, which the system's compiler builds on first use. Knows no mathematics."""
