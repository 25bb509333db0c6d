"""From Peng and Rubinstein (2024): the parameters, the two-party protocol, the lower bound."""
