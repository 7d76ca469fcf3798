"""The `turnback` command. Each module adds its own commands."""
