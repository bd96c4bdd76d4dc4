"""JSON Schema tools that every format shares."""
