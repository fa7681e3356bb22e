"""Runs rules on sampled durations. Sees only a network and rules."""
