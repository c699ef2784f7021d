"""How far the rotor has turned: each face is unwrapped, a set's are stacked, and the marks are found in the stack."""
