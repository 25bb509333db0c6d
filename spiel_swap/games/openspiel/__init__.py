"""Reads OpenSpiel's games and policies. Below the plugs, only this folder imports pyspiel."""
