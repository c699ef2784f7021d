"""Files to runs: each has its balls and unbalance, or the reason why it has none. `gather` is the way in."""
