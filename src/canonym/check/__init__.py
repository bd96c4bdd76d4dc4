"""The checking engine: runs each format's checks and the SPARQL rules, and combines results."""
