"""Studies: the whole chain, from a short TOML file to a folder of results."""
