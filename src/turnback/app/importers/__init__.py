"""Makes line files from an operator's own files."""
