"""How to add an optional library."""

import sys


def install_command(package: str) -> str:
    """The command that installs a package. It names our Python, since a bare `pip` may belong to another."""
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    return f"{python} -m pip install {package}"
