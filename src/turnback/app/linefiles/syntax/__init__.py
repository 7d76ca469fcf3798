"""What every line file shares: times, cells, YAML, and messages about mistakes."""
