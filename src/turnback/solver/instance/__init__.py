"""A Snapshot as the tables that the kernel reads, and the visits that it writes as a Plan."""
