"""Ways to finish sooner, each for the games or concepts that allow it."""
