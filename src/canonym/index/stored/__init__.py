"""The stored format of an index, with its reader and its writer."""
