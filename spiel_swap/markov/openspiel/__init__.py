"""Markov games from OpenSpiel: keys, the walk, the clock, and bots."""
