"""Fetching contexts and schemas: from --map, the bundle, the cache or the network."""
