"""Profiles: how one archive spells things, and what it demands."""
