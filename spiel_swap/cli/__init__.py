"""The ``spiel-swap`` command. Nothing here is public Python."""
