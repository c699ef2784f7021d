"""What is known before measuring: the rig, the lens and the camera model."""
