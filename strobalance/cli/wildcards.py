"""Wildcards on the command line, which the shells of Windows leave to the program."""

import glob
import os
from collections.abc import Iterable

from vision.media.files import natural_key


def expanded(words: Iterable[str]) -> list[str]:
    """`*` and `?` give their files in natural order, and a leading `~` is the home folder.

    Brackets stay as typed: typer's own expansion would read the folder `Test 1` when asked for `Test [1]`.
    """
    return [name for word in words for name in _names(word)]


def _names(word: str) -> list[str]:
    # The functions of os.path keep the word as typed, and do not raise on a name that cannot be.
    if word.startswith(("~/", "~\\")):
        word = os.path.expanduser(word)  # noqa: PTH111
    if word.startswith("-") or not {"*", "?"} & set(word) or os.path.lexists(word):
        return [word]
    return sorted(glob.glob(word.replace("[", "[[]")), key=natural_key) or [word]  # noqa: PTH207
