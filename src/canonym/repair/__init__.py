"""`fix` and `normalise`: plans the edits, and puts the changed files safely in place."""
