"""What many runs show beyond their scatter: groups, drift, the disc's own part, and real differences."""
