"""The record in SQL. It is the truth: everything in Redis can be rebuilt from it."""
