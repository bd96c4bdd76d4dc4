"""The checks of CF-JSON and netCDF nodes."""
