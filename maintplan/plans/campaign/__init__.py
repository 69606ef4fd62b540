"""A campaign: the months in which each component is replaced, and the costs of shifting that price it."""
