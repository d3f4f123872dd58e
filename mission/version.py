"""These numbers name the release, and the format of its files and of its JSON output."""

__version__ = "0.1.0"

FORMAT = 1
