"""This package finds hazards as chains of actions (Sato 1990, chapters 2 and 3)."""
