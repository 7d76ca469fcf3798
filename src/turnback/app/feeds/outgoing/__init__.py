"""From the live state of a line to TripUpdates, VehiclePositions and Alerts."""
