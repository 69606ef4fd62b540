"""Local search on maintenance cycles."""
