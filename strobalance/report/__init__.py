"""Results as files for people: plots, pages and sheets. They format, and compute nothing."""
