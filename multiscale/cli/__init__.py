"""The command line: arguments, progress and exit codes."""

from multiscale.cli.frame import main

__all__ = ["main"]
