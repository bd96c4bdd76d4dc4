"""What sources hold, read back from their triples, so that an index serves as well as a store."""
