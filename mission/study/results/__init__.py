"""This package holds the frozen results that the studies return."""
