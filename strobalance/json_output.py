"""Results as JSON documents. A result is a dataclass, and its fields are the keys."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path, PurePath
from typing import Any

from basics.atomic import atomic_path

SCHEMA = 1
# As a field's metadata, keeps it out of documents.
INTERNAL = {"internal": True}


def plain(value: Any) -> Any:
    """`value` as lists, dicts and scalars. A number that is not finite becomes None."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, str):
        return str(value)  # a phrase becomes a plain string
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, PurePath):
        return str(value)
    if is_dataclass(value) or isinstance(value, Mapping):
        return {key: plain(item) for key, item in fields_of(value).items()}
    if hasattr(value, "model_dump"):
        return plain(value.model_dump())
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    return [plain(item) for item in value]


def document(result: Any) -> dict[str, Any]:
    """What `--json` prints for a dataclass or mapping."""
    return {"schema": SCHEMA, **plain(result)}


def json_pieces(result: Any) -> Iterator[str]:
    """The document's text, bit by bit. A list at the top may be any iterable, and is never held whole.

    The text is ASCII, so no console or pipe can garble it.
    """
    yield f'{{\n  "schema": {SCHEMA}'
    for key, value in fields_of(result).items():
        yield f",\n  {json.dumps(key)}: "
        if isinstance(value, Iterable) and not isinstance(value, str | Mapping) and not hasattr(value, "model_dump"):
            yield from _list_pieces(value)
        else:
            yield json.dumps(plain(value), indent=2).replace("\n", "\n  ")
    yield "\n}\n"


def _list_pieces(items: Iterable[Any]) -> Iterator[str]:
    before = "["
    for item in items:
        yield f"{before}\n    {json.dumps(plain(item))}"
        before = ","
    yield "[]" if before == "[" else "\n  ]"


def fields_of(value: Any) -> Mapping[str, Any]:
    """The keys and values of the document of a mapping, or of a dataclass, which may have `more_keys`."""
    if isinstance(value, Mapping):
        return value
    kind: type = type(value)
    own = {name: getattr(value, name) for name in _keys(kind)}
    return {**own, **value.more_keys()} if hasattr(value, "more_keys") else own


@cache
def _keys(kind: type) -> list[str]:
    return [field.name for field in fields(kind) if not field.metadata.get("internal")]


def write_json(path: Path, result: object) -> None:
    """Streamed, since the document of a long video would not fit in memory."""
    with atomic_path(path) as partial, partial.open("w", encoding="ascii", newline="") as file:
        file.writelines(json_pieces(result))
