"""Reading Zarr stores and documents into nodes."""
