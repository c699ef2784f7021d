"""Ball angles against time to runs and states. `runs.find_runs` is the way in."""
