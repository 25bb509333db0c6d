"""An answer as one HTML file, which needs no network and no other file."""

from spiel_swap.output.page.document import of_summary, render

__all__ = ["of_summary", "render"]
