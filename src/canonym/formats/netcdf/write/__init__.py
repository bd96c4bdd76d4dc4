"""Edits of attributes and names, placed in CF-JSON text or in a verified copy of a netCDF file."""
