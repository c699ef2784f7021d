"""The local page on which a user checks and corrects readings, and sets up a rig. Its routes are not public."""
