"""This package reads and writes fault tree files."""
