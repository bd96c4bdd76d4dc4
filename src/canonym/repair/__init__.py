"""`fix`: has each format plan its repairs, and puts the changed files safely in place."""
