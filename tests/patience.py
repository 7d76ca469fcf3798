"""How long a test waits for something that is bound to happen."""

PATIENCE = 240
"""Seconds. It only ends a test that has already failed, so it suits the slowest, busiest machine.

pytest's own `timeout` in pyproject.toml ends a whole test, and allows for several such waits.
"""
