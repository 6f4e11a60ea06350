"""Rewrite an openBF or svOneDSolver model as a network file."""

import argparse
from pathlib import Path

from multiscale.cli.destination import add_destination, check_destination, write_destination
from multiscale.cli.options import add_overrides
from multiscale.cli.terminal import say


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="openBF's .yaml, or svOneDSolver's .in or .json"
    )
    add_destination(parser)
    add_overrides(parser)


def main(arguments: argparse.Namespace) -> None:
    from multiscale.network.files import read_network

    check_destination(arguments, arguments.file)
    network = read_network(arguments.file, arguments.overrides)
    write_destination(arguments.out, f"Converted from {arguments.file.name}.", network, network)
    count = len(network.models)
    say(f"Wrote {arguments.out}, with {count} segment{'s' * (count != 1)}.")
