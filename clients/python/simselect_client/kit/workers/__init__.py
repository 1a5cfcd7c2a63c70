"""The processes that run a model, here or on a Dask cluster."""
