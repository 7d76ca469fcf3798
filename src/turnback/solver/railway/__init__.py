"""A snapshot's ways, service patterns and journeys. None of it needs the compiled kernel."""
