"""This package shows the results of the safety tools in the terminal and as HTML."""

from pathlib import Path

TEMPLATES = Path(__file__).with_name("templates")
