"""Where the balls are: found in the unwrapped race, then placed one by one."""
