"""Read a ball auto-balancer from pictures."""

__version__ = "0.1.0"
