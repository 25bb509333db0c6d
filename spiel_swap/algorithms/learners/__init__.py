"""Online learners, which share the interface in ``learner.py``."""
