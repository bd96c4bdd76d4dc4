"""The Python interface. What is promised is what the `canonym` package itself exports."""
