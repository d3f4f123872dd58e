"""From the failures of an arm and its guards to accidents in its cell."""
