"""A task as phases, and the tool path that they make."""
