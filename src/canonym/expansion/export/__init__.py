"""A node's effective context, as a JSON-LD document that other tools can use."""
