"""result.xlsx: the view on its first sheet, and behind it the result's data."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import astuple, fields
from pathlib import Path
from typing import Any

from strobalance.answers.results import AnyResult, CutMade, CutResult, Result
from strobalance.json_output import fields_of, plain
from strobalance.report.provenance import files_of
from strobalance.report.tables.spreadsheets import Table, write_xlsx
from strobalance.view.model import View

WORKBOOK_NAME = "result.xlsx"
MOST_SUMMARY_WARNINGS = 30
# These keys of a result have sheets of their own.
_APART = ("observations", "runs", "items", "inputs", "warnings", "rig", "cuts_made", "tests", "pairs")


def write_workbook(result: AnyResult, view: View, folder: Path, tables: Mapping[str, Table]) -> None:
    """`tables` are the sheets that follow the result's keys."""
    doubts = {one.subject + one.title: " ".join(one.checks) for one in view.doubts}
    keys = {key: plain(value) for key, value in fields_of(result).items() if key not in _APART}
    sheets = {
        "Summary": _summary(view, doubts),
        "Result": _key_table(doubts | {"answer": view.headline} | keys),
        **tables,
    }
    if isinstance(result, CutResult) and result.cuts_made:
        sheets["Cuts made"] = [field.name for field in fields(CutMade)], map(astuple, result.cuts_made)
    if warnings := [*view.warnings, *view.hazards]:
        sheets["Warnings"] = ["warning"], ([warning] for warning in warnings)
    if isinstance(result, Result):
        sheets["Rig"] = _key_table(result.rig.model_dump(exclude_none=True))
    if files := files_of(result):
        sheets["Files"] = ["role", "file", "sha256"], ([role, one.file, one.sha256] for role, one in files)
    write_xlsx(folder / WORKBOOK_NAME, sheets)


def _summary(view: View, doubts: Mapping[str, str]) -> Table:
    """What speaks against the answer, its figures as numbers with their units, and the rest in words."""
    before = [*doubts.items(), ("Answer", view.headline)]
    after = [(one.label, one.text) for one in view.details] + [("Test", view.subject)] * bool(view.subject)
    after += [("Warning", one) for one in [*view.warnings, *view.hazards][-MOST_SUMMARY_WARNINGS:]]
    after += [("Note", one) for one in (*view.remarks, *view.safety, *view.notes)]
    if view.tables and not view.details:  # then the first table is the answer
        table = view.tables[0]
        lines = ([text, *[None] * (len(table.headers) - 1)] for _, text in [("", ""), *before, *after])
        return table.headers, [*([str(cell) for cell in row] for row in table.rows), *lines]
    rows: list[list[object]] = [[label, None, None, text] for label, text in before]
    for one in view.figures:
        value = one.value if isinstance(one.value, str) else float(one.digits)
        rows.append([one.label + ", at least" * one.at_least, value, one.unit, one.note])
    return ["Strobalance", "Value", "Unit", "In words"], rows + [[label, None, None, text] for label, text in after]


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
