"""The names in CF-JSON and netCDF, as URIs and back."""
