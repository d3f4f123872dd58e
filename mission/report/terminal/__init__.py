"""This package writes results as terminal text. HTML pages use the same sentences and tables."""
