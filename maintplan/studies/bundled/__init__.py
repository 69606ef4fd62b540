"""The studies that reproduce published tables. Each is a TOML file."""
