"""Algorithm 2.1: where and how deep to cut the housing, and what speaks against it."""
