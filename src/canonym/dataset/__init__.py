"""What a node and a whole source mean, in any format and spelling: facts, links, CRS and roles."""
