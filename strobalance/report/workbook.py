"""What result.xlsx holds: the JSON document's figures as sheets."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from strobalance.documents import plain
from strobalance.report.provenance import files_of
from strobalance.report.xlsx_file import Table, write_xlsx
from strobalance.results import Result

WORKBOOK_NAME = "result.xlsx"
# These have sheets of their own, or are no part of the document.
_APART = ("observations", "runs", "items", "inputs", "warnings", "rig")


def write_workbook(result: Any, folder: Path, headline: str, tables: Mapping[str, Table]) -> None:
    """For a command's result or a batch's. `tables` follow the sheet of figures."""
    shown = (field.name for field in fields(result) if field.name not in _APART and not field.metadata.get("internal"))
    figures = {"answer": headline} | {name: plain(getattr(result, name)) for name in shown}
    sheets = {"Result": _key_table(figures), **tables}
    if result.warnings:
        sheets["Warnings"] = ["warning"], ([warning] for warning in result.warnings)
    if isinstance(result, Result):
        sheets["Rig"] = _key_table(result.rig.model_dump(exclude_none=True))
        files = ([role, source.file, source.sha256] for role, source in files_of(result))
        sheets["Files"] = ["role", "file", "sha256"], files
    write_xlsx(folder / WORKBOOK_NAME, sheets)


def _key_table(values: Mapping[str, Any]) -> Table:
    return ["key", "value"], _flattened(values, "")


def _flattened(value: Any, key: str) -> Iterator[tuple[str, object]]:
    """Nested keys are joined by dots, and the items of a list count from 1."""
    if isinstance(value, list | tuple):
        value = dict(enumerate(value, 1))
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from _flattened(item, f"{key}.{name}".lstrip("."))
    else:
        yield key, value
