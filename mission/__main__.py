"""This module runs the command line for `python -m mission`."""

from mission.cli.app import main

main()
