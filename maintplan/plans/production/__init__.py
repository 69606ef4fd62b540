"""Policies of the kind `production`."""
