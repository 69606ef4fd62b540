"""Monte Carlo of a policy, which is passed in as a function."""
