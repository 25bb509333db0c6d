"""Finds the best weights on given atoms. This step is ours, not the paper's."""
