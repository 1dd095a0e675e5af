"""Many independent tasks, on this machine or a Dask cluster, of which none can stop the rest."""
