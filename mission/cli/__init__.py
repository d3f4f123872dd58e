"""The command: arguments in, one call, output. Heavy imports wait until a command runs."""
