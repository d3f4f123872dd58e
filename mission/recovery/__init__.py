"""This package computes and simulates how likely a task is to fail if the arm can replan."""
