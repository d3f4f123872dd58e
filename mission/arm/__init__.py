"""This package models an arm as a chain of transforms and joint axes, whatever its source."""
