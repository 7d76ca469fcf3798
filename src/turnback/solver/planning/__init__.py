"""From a strategy to a checked plan."""
