"""This package reads a task from a task file and from the path tables that it names."""
