"""Proved finish dates and start-time rules for plans with uncertain durations."""

__version__ = "0.1.0"
