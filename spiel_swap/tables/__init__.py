"""Tables as people keep them. Nothing here knows of a game or a rating.

``cells`` turns a file or an object into rows of cells, and ``header`` and ``regions`` find the
tables among them. A reader says in ``roles`` what it has used, and asks through ``questions``.
"""
