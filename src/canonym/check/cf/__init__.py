"""The requirements of CF that metadata can show, in netCDF, CF-JSON and Zarr alike."""
