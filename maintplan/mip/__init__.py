"""One model a file, and the adapter that alone talks to the solvers."""
