"""What the machine is doing: the signs in each field, the phase of the start that they imply, and the speed."""
