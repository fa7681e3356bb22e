"""Laws, networks, plans, rules and results. Imports nothing else of ours."""
