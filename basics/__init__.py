"""What every other package needs: errors, messages, and safe reading and writing."""
