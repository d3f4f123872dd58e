"""Hazards as chains of actions, and the controls that break them.

After chapters 2 and 3 of Sato's thesis on the safety assessment of human-robot systems, whose
numbers the definitions and rules keep.
"""
