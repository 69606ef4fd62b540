"""Programmes that choose the periods of a maintenance cycle at a given basis interval."""
