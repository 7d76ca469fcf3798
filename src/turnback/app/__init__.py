"""Everything that meets the outside: commands, HTTP, files and workers."""
