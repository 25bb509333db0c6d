"""An answer on its way out: as text, a saved file, tables, a page or a plot."""
