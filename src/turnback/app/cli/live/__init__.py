"""What `demo` and `drive` do with a running service. Other commands start without it."""
