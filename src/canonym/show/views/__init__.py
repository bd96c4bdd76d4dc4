"""The tree, the tables and the picture that notebooks and the HTML report share."""
