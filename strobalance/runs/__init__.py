"""From the files that a user names to runs, each with its balls and unbalance or the reason why it has none."""
