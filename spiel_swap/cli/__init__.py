"""The ``spiel-swap`` command, with one module a subcommand. Nothing here is public Python."""
