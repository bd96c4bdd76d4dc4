"""The saved index: its stored format, how it is brought up to date, and how it is read."""
