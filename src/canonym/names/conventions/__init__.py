"""The catalogue of conventions, and the declarations that bring them into force."""
