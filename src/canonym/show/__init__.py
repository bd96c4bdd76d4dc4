"""Text, JSON, SARIF, HTML and notebook views of results."""
