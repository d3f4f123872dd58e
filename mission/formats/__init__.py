"""This package reads and writes text, YAML, XML, CSV and xlsx. It knows nothing about robots."""
