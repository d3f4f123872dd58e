"""`mission compare` and `mission sweep`."""

from mission.cli.terminal import Commands

COMMANDS: Commands = {}
