"""Draw examples, and train the networks of vision/models on them. It shares no drawing with tools/scenes."""
