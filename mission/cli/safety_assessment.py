"""`mission safety risk` and `hazards`."""

from mission.cli.terminal import Commands

COMMANDS: Commands = {}
