"""Draw examples, and train the networks of vision/models on them."""
