"""Records for catalogues, and graphs, with public addresses in place of local paths."""
