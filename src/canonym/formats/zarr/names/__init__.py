"""The names in Zarr documents, as URIs and back."""
