"""What developers run: the scene generator and its sweeps, the training of the networks, and the benchmarks."""
