"""Compiled forms and their assembly. Knows no physics."""
