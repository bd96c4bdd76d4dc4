"""One folder for each family of formats."""
