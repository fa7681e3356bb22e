"""From what the user stated to the result: see docs/architecture.md."""
