import os

import pytest

# As the command does. On a busy machine, a pool of threads for our tiny matrices makes a reading several times slower.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
