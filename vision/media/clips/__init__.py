"""Video files and camera streams to pictures with times."""
