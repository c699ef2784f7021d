"""The algorithms, on numbers alone."""
