"""The live view from a webcam, and its recordings."""
