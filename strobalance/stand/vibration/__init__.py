"""An accelerometer's recordings, and how much of the vibration the balancer removes."""
