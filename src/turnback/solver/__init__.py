"""The pure library: a Snapshot goes in, a checked Plan comes out."""
