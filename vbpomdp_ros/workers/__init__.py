"""Work that is shared out over this machine's cores, or over a Dask cluster."""
