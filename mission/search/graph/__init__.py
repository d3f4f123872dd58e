"""The global search: dynamic programming over layers of configurations along the task."""
