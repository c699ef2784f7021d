"""How to add an optional library."""

import sys


def install_command(package: str) -> str:
    """The command that installs a package. It names our Python, since a bare `pip` may belong to another."""
    if getattr(sys, "frozen", False):
        return f"pip install {package}, after installing Strobalance with Python as its README says"
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    return f"{python} -m pip install {package}"
