"""The machine: compilation, the clock, threads, workers and atomic files."""
