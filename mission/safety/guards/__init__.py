"""This package finds how often interlocks fail, and how often an arm strikes a worker."""
