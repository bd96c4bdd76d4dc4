"""The checks of Zarr nodes."""
