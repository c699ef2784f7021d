"""Side tools: the other stand tests and the calculators. A parameter has the name of its command-line option."""
