"""`python -m multiscale` is the `multiscale` command."""

import sys

from multiscale.cli import main

if __name__ == "__main__":
    sys.exit(main())
