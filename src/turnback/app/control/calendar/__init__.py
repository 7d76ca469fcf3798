"""The railway's clock, and its service days."""
