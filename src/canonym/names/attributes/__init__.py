"""A node's attributes, in any format: their URIs, links and faults."""
