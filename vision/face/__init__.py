"""How far the rotor has turned: its face unwrapped, the portrait of a set, and the marks in it."""
