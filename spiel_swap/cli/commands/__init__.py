"""One module a subcommand. Each has a docstring, which is its help, ``define`` and ``run``."""
