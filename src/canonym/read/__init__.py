"""Where bytes come from, and one reader a format, each yielding plain nodes."""
