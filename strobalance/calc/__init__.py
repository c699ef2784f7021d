"""The calculators of `strobalance calc`. A parameter has the name of its option."""
