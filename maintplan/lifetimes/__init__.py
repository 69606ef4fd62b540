"""Lifetime laws and what follows from them."""
