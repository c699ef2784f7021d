"""Read a ball auto-balancer from pictures."""
