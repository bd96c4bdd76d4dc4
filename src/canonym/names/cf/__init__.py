"""CF's standard names and links, which hold in Zarr as well as in netCDF."""
