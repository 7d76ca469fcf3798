"""From the arguments of a command to the situation that it works on."""
