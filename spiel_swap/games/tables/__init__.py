"""Payoff tables as spreadsheets hold them: a grid for two players, or a list of profiles."""
