"""Policies for a heater, and what a cycle of waiting, heating and clearing costs under each."""
