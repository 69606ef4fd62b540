"""Policies of the kind `load-sharing`."""
