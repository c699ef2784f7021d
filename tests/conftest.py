import os

# As the command does. On a busy machine, a pool of threads for our tiny matrices makes a reading several times slower.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
