"""The two ways in which planning fails."""


class InputError(ValueError):
    """What was asked for cannot be used. The message names the cause and the remedy."""


class NoPlanError(Exception):
    """A strategy yields no valid plan. The message is the reason shown to the dispatcher."""
