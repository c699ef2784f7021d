"""The parts of the screen that shows a test's runs and its result."""
