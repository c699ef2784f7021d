"""A rig as the text of a rig file."""

from __future__ import annotations

import re
from collections.abc import Mapping, MutableMapping
from typing import Any

import tomlkit
from tomlkit.items import AoT

from calib.rig import Rig

Notes = Mapping[tuple[str, str], str]


def rig_text(rig: Rig, notes: Notes | None = None, old_text: str = "") -> str:
    """The rig as TOML, with only the keys that were given. `notes` are comments, by (section, key).

    The text of an older file is edited rather than replaced, so that its comments and its order are kept.
    """
    document = tomlkit.parse(old_text)
    values = rig.model_dump(exclude_none=True, exclude_unset=True)
    # An empty [disc] is kept, since it says that there is a disc.
    _update(document, {key: value for key, value in values.items() if value or key == "disc"}, "", notes or {})
    return tomlkit.dumps(document)


def _update(table: Any, values: Mapping[str, Any], section: str, notes: Notes) -> None:
    for key in table.keys() - values.keys():
        del table[key]
    for key, value in values.items():
        if isinstance(value, dict):
            _update(table.setdefault(key, tomlkit.table()), value, key, notes)
        elif isinstance(value, tuple):
            _update_repeated(table, key, value, notes)
        elif table.get(key) != value:
            # No file can hold a lone surrogate, which a name may have.
            table[key] = re.sub(r"[\x7f\ud800-\udfff]", "?", value) if isinstance(value, str) else value
            if note := notes.get((section, key)):
                table.item(key).comment(note)


def _update_repeated(document: MutableMapping[str, Any], key: str, values: tuple[Any, ...], notes: Notes) -> None:
    if not isinstance(document.get(key), AoT):
        document[key] = tomlkit.aot()
    tables = document[key]
    del tables[len(values) :]
    tables.extend(tomlkit.table() for _ in values[len(tables) :])
    for table, own in zip(tables, values, strict=True):
        _update(table, own, key, notes)
