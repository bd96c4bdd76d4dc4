"""Reading CF-JSON and netCDF files into nodes."""
