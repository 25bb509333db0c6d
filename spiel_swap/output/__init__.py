"""An answer on its way out: as text, a saved file or a plot."""
