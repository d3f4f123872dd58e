"""This package ranks many arms, or many designs of one arm, on a mix of tasks."""
