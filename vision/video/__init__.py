"""Follow the rotor and its balls from field to field."""
