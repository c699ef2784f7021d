"""The zip for Windows: its build, and its check."""
