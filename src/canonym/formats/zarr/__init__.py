"""Zarr v3 and v2."""
