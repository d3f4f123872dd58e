"""This package decides whether given joints can follow a path. Start at `tracking_problem.py`."""
