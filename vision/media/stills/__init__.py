"""Photo files to pictures."""
