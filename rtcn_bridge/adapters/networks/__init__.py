"""What the adapters for STNs, STNUs and probabilistic networks share."""
