"""Taking events in: checking each one, and recording a batch in one transaction."""
