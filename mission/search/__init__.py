"""The minimal joint sets of a phase, and the best series of a task."""
