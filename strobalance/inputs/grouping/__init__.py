"""Which runs are one start, one mounting or one trial, and which are copies."""
