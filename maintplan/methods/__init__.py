"""`solve` and `compare`, and for each kind its table of methods and its `auto` recipe."""
