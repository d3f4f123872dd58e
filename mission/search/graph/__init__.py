"""This package is the global search: dynamic programming over layers of configurations."""
