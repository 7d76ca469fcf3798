"""The dispatching rule: a valid order of trains in milliseconds, without a solver."""
