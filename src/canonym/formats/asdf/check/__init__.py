"""The checks of ASDF files, and of the schemas that describe them."""
