"""The two-stage programme without a solver: each component in each scenario is a shortest path."""
