"""The database that answers queries on an index."""
