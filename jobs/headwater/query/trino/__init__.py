"""Real Trino over a local lake, for the length of one command."""
