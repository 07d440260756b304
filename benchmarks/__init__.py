"""The experiments behind every table and plot in docs/. Run them with `python -m benchmarks`."""
