"""Rules, schema validation and repairs."""
