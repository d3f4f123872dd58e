"""This package reads tables from CSV, TSV and xlsx files, and writes tables of results."""
