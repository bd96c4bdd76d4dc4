"""One canonical URI for every name in scientific metadata."""
