"""Values that writers spell in many ways, each read into one form."""
