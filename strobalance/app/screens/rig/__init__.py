"""The screen on which a rig is set up."""
