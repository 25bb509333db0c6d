"""Games held in Python objects. Other libraries' are known by their attributes, with no import."""
