"""Array types, argument checks, settings strings and text. None of it knows what a game is."""
