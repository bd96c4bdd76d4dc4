"""Reading sources for an index, in this process, in others or on a cluster."""
