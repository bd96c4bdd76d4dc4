"""Repairs that lose nothing and guess nothing, made in place in the text of each file."""
