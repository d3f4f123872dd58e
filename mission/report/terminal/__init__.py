"""This package words results for the terminal. HTML pages use the same sentences and tables."""
