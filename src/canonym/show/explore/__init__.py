"""The results of `info` and `diff`, as text and as HTML."""
