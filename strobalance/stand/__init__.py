"""The tests of `strobalance stand`. A parameter has the name of its option."""
