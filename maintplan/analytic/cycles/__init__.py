"""Maintenance cycles as arrays, their best basis interval, and their bounds."""
