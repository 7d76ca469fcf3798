"""One line under control: its files, its live state, and what is expected of its trains."""
