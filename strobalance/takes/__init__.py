"""From a video to a reading for every field, and from those to its runs."""
