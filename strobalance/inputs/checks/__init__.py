"""What the pictures say against the rig, against each other, or of their own quality."""
