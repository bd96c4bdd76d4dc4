"""Reading ASDF files and schemas into nodes."""
