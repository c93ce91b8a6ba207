"""``python -m pwlapprox``."""

import sys

from pwlapprox.cli import main

if __name__ == "__main__":
    sys.exit(main())
