"""Which files are read, and in which order."""
