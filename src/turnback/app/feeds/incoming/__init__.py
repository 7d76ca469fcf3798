"""From an operator's GTFS-Realtime feeds to arrivals and departures."""
