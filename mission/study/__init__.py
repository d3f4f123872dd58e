"""The questions that users ask, and the types of the answers."""
