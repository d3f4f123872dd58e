"""This package is the `mission` command. Commands import heavy modules only when they run."""
