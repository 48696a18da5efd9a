"""The measurements behind docs/performance.md. Run them with `make bench`, or some with `make bench ONLY=mazes`."""
