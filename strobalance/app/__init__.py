"""The local page that leads through a test, from a folder of pictures to the cut sheet or the report."""
