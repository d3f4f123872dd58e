"""Lifetime laws, and the probability of a series."""
