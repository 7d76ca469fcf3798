"""The static GTFS feed, which gives the realtime feeds their ids."""
