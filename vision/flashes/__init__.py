"""The strobe and the shutter: one picture for each flash."""
