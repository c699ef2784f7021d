import ctypes
import os
import sys

import pytest

# As the command does. On a busy machine, a pool of threads for our tiny matrices makes a reading several times slower.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

if sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version"):
    import winreg

    # Wine's own OpenMP library skips the loops that develop a raw photo. Microsoft's comes with rawpy.
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, r"Software\Wine\DllOverrides") as overrides:
        winreg.SetValueEx(overrides, "vcomp140", 0, winreg.REG_SZ, "native,builtin")


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
