"""``python -m spiel_swap`` is the ``spiel-swap`` command."""

import sys

from spiel_swap.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
