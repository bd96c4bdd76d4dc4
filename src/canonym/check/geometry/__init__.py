"""Checks where a raster lies: its CRS, bbox, transform and shape, and its pyramid."""
