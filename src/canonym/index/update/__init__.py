"""Building an index, or bringing one up to date."""
