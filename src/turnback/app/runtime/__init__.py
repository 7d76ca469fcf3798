"""How a process runs: its configuration, cores, threads and logs."""
