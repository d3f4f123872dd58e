"""This package models how the parts of an arm age and fail, and how uncertain their rates are."""
