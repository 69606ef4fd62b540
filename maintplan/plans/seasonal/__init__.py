"""Long-run policies: a table of actions for all ages together, or a calendar for each component."""
