"""This package holds the public studies of one arm on one task, such as `analyze` and `plan`."""
