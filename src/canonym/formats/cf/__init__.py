"""CF-JSON and netCDF."""
