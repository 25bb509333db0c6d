"""The paper's parameters, its two-party protocol and its lower bound."""
