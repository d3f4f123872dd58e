"""Fault trees whose events come and go, and whose gates may ask for an order."""
