"""Expanding, compacting and looking up names, in whichever format they belong to."""
