"""Turns other forms of an answer into devices."""
