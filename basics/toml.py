"""TOML from a user's file, which is read in little time and memory whatever it holds."""

from __future__ import annotations

import re
import tomllib
from typing import Any

MAX_TOML_BYTES = 100_000
# The parser's memory grows with the square of a dotted key's length. Our keys have two parts at most.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){16}""")
# Python refuses to print so long a number, so no error message could quote it.
_VAST_NUMBER = re.compile(r"\b0[xob]\w{1000}")


def parse_toml(text: str) -> dict[str, Any]:
    """The values in a TOML text. Raises ValueError if it is malformed, too long or nested too deeply."""
    if len(text) > MAX_TOML_BYTES or _DEEP_KEY.search(text) or _VAST_NUMBER.search(text):
        raise ValueError("it is too long, or nested too deeply")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise ValueError("it is nested too deeply") from None
