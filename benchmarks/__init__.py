"""Long measurements; see docs/benchmarks.md."""
