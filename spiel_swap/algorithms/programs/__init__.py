"""Convex programs over the weights of a device."""
