"""GTFS and GTFS-Realtime: the feeds that the service publishes, and those that it polls."""
