"""A tree of clips and photo sets to a result for each, on many cores or machines."""
