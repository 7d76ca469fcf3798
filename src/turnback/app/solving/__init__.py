"""Where solves run. Every task asks for them in the same way, whoever then does the work."""
