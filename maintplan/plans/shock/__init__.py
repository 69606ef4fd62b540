"""Policies of the kind `shock`."""
