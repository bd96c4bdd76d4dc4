"""Checks OME-Zarr 0.4 and 0.5: images, labels, plates and wells."""
