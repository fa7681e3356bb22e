"""Spreading work over forks, processes or a Dask cluster."""
