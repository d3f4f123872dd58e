"""This package estimates the accidents that follow from failures of an arm and its guards."""
