"""The contingency book: a plan for a blockage of every section, made ahead of time."""
