"""`mission safety tree`, `interlock` and `cell`."""

from mission.cli.terminal import Commands

COMMANDS: Commands = {}
