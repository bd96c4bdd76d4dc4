"""Zarr's own repairs, and the placing of any edit in a node's files and consolidated copies."""
