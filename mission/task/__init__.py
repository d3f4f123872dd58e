"""This package models a task as phases, and turns each phase into a tool path."""
