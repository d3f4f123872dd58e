"""This package finds the minimal joint sets of a phase, and the best series of a task.

A *series* has one joint set for each phase. A joint set is a *mask*: an integer with one bit for
each joint. A *fraction* of a phase is 0 at its start and 1 at its end. A *working* joint is one
that has not failed. A *fixed plan* is a series that is followed with no replan after a failure.
"""
