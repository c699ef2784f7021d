"""How to add an optional library."""

import sys


def install_command(package: str) -> str:
    """A bare `pip` would belong to another Python unless the user had activated ours."""
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    return f"{python} -m pip install {package}"
