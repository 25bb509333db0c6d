"""An answer as one HTML file, which needs no network and no other file."""

from spiel_swap.output.page.document import render

__all__ = ["render"]
