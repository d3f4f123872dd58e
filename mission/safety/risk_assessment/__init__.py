"""This package rates hazards on a risk matrix, by the method of Umezaki, Hamajima and Shimizu.

Its four forms are tables: 1 limits of use, 2 hazards, 3 protective measures, 4 residual risk.
"""
