"""JSON-LD contexts, processed into tables of terms."""
