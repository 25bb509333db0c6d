"""Deviation ratings (Marris, Liu, Gemp, Piliouras and Lanctot, arXiv:2502.11645).

Each round minimises the largest gain that is not yet frozen, and freezes the gains that are tight
in every solution. The ratings jump where scores tie, so no tolerance may decide what is tight.

``first_round`` solves the first round in floating point, which is the whole answer if its solution
is clearly the only one. Otherwise ``rounds`` goes on from there, in a hundred digits or more.
``settling`` chooses between them, and finds out whether the data's own rounding has decided.
"""
