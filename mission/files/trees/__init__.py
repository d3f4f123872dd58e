"""Fault trees in YAML, Open-PSA and Galileo files."""
