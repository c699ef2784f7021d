import ctypes
import gc
import sys

import pytest

from strobalance.cli import GC_OBJECTS, one_thread_each

# As the command does, and before NumPy and OpenCV are imported.
one_thread_each()
gc.set_threshold(GC_OBJECTS)

if sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version"):
    import winreg

    # Wine's own OpenMP library skips the loops that develop a raw photo. Microsoft's comes with rawpy.
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, r"Software\Wine\DllOverrides") as overrides:
        winreg.SetValueEx(overrides, "vcomp140", 0, winreg.REG_SZ, "native,builtin")


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
