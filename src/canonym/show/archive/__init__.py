"""One page to explore an archive. Its script filters as `find` does."""
