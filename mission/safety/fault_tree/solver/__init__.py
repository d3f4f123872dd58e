"""This package solves fault trees with binary decision diagrams (BDDs) and Markov chains."""
