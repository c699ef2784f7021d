"""The open tests, and the list of all."""
