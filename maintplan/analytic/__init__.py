"""Closed forms, reductions and small searches."""
