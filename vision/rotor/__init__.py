"""Where the rotor is: its round edges, the guesses that they allow, and the pose."""
