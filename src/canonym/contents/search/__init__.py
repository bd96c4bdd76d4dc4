"""The tests of `find`, each of which a dataset passes, fails or leaves undecided."""
