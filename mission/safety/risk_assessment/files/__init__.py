"""This package reads and writes risk assessments as YAML files and as workbooks."""
