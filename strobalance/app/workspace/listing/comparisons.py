"""Comparisons that were saved, each in a folder of its own among the tests."""

from __future__ import annotations

import json
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from basics.errors import UsageError
from strobalance.answers.results import CompareResult
from strobalance.app.places import new_folder, tests_folder
from strobalance.app.workspace.listing.catalogue import key_of
from strobalance.report.folder import RESULT_NAME
from strobalance.report.save import write_result
from strobalance.view import view_of
from strobalance.view.page_words import PAGE

COMPARISONS_NAME = "Comparisons"


def save(result: CompareResult) -> Path:
    name = f"{date.today()} {', '.join(one.name for one in result.tests)}"
    write_result(result, view_of(result, PAGE), folder := new_folder(tests_folder() / COMPARISONS_NAME, name))
    return folder


def all_saved() -> list[dict[str, Any]]:
    found = []
    for file in sorted((tests_folder() / COMPARISONS_NAME).glob(f"*/{RESULT_NAME}"), reverse=True):
        with suppress(OSError, ValueError, LookupError, TypeError):
            keys = [key_of(Path(one["folder"])) for one in json.loads(file.read_bytes())["tests"]]
            found.append({"name": file.parent.name, "keys": keys, "path": str(file.parent)})
    return found


def content_of(saved: str, name: str) -> bytes:
    file = tests_folder() / COMPARISONS_NAME / saved / name
    if saved not in (one["name"] for one in all_saved()) or file.is_symlink() or not file.is_file():
        raise UsageError(f"The comparison “{saved}” is not there any more. Compare its tests again.")
    return file.read_bytes()


def read(saved: str) -> CompareResult:
    try:
        return TypeAdapter(CompareResult).validate_json(content_of(saved, RESULT_NAME))
    except ValidationError:
        raise UsageError(f"The files of “{saved}” are damaged. Compare its tests again.") from None
