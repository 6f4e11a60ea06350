"""Write DIR/report.html, one page that works offline, and the picture DIR/waves.png."""

import argparse
from pathlib import Path

from multiscale.cli.terminal import say


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the results of a run")


def main(arguments: argparse.Namespace) -> None:
    from multiscale.results.report.page import write_report

    say(f"Report:  {write_report(arguments.folder)}")
