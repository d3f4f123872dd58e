"""This package reads arms, tasks and trajectories from files, and runs studies on files."""
