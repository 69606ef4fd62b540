"""The life of wind farms and their jack-up vessel."""
