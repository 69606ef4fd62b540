"""Dynamic programmes, in numpy."""
