"""Lists of paths in the program's own folder. Losing one loses no test."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from basics.atomic import locked, make_folder, write_text
from basics.errors import OutputError

UNLISTED_NAME = "unlisted.json"


def read_list(file: Path) -> list[Path]:
    with suppress(OSError, ValueError, TypeError, RecursionError):
        return [Path(one) for one in json.loads(file.read_bytes()) if Path(one).is_absolute()]
    return []


def change_list(file: Path, change: Callable[[list[Path]], Iterable[Path]]) -> None:
    with suppress(OutputError):
        make_folder(file.parent)
        with locked(file.parent):
            if (new := list(dict.fromkeys(change(old := read_list(file))))) != old:
                write_text(file, json.dumps(list(map(str, new)), indent=0))


def unlisted(memory: Path) -> set[Path]:
    """The tests, comparisons and rigs that the user has taken off their lists."""
    return set(read_list(memory / UNLISTED_NAME))


def set_listed(memory: Path, paths: list[Path], listed: bool) -> None:
    change_list(memory / UNLISTED_NAME, lambda old: [one for one in old if one not in paths] + paths * (not listed))
