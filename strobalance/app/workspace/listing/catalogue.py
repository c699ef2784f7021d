"""Every test that was made. The folders are the record: the list only says where they are, and can be found again."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

from basics.atomic import locked, make_folder, write_text
from basics.errors import OutputError, UsageError
from strobalance.answers.summaries import SUMMARY_NAME, kept_summary
from strobalance.app.places import is_hidden, tests_folder
from strobalance.app.workspace.state.copy_record import copy_in
from strobalance.inputs.entered.job import JOB_NAME, Job, read_job
from strobalance.view.comparison import TEST_NAMES
from vision.media.files import OUTPUT_MARKER

LIST_NAME, RECENT_NAME = "tests.json", "recent.json"
MOST_RECENT = 8
OWN_DEPTH, SEARCHED_DEPTH, MOST_SEARCHED = 2, 6, 50_000


def key_of(folder: Path) -> str:
    """What stands for a folder in the page's address."""
    return hashlib.sha256(os.fsencode(folder.absolute())).hexdigest()[:12]


class Catalogue:
    def __init__(self, memory: Path) -> None:
        self._memory = memory

    def recent(self) -> list[Path]:
        return [folder for folder in self._read(RECENT_NAME)[:MOST_RECENT] if os.path.isdir(folder)]  # noqa: PTH112

    def opened(self, folder: Path) -> None:
        self._add([*self.recent(), folder])
        self._write(RECENT_NAME, list(dict.fromkeys([folder, *self.recent()]))[:MOST_RECENT])

    def folders(self) -> list[Path]:
        """One that is gone is looked for beside its place, as if renamed. It is not forgotten: its disk may return."""
        listed = list(dict.fromkeys([*self._read(LIST_NAME), *self._read(RECENT_NAME)]))
        present = [folder for folder in listed if os.path.isdir(folder)]  # noqa: PTH112 (never raises)
        beside = {folder.parent for folder in set(listed) - set(present)}
        found = [*_tests_under(tests_folder(), OWN_DEPTH), *(one for top in beside for one in _tests_under(top, 1))]
        return list(dict.fromkeys([*present, *found]))

    def search(self, top: Path) -> int:
        """List the tests under a folder, and count them."""
        self._add(found := list(_tests_under(top.absolute(), SEARCHED_DEPTH)))
        return len(found)

    def entries(self) -> list[dict[str, Any]]:
        """The latest first."""
        return sorted(map(_entry, self.folders()), key=lambda one: (one["date"], one["changed"]), reverse=True)

    def _add(self, folders: Iterable[Path]) -> None:
        with suppress(OutputError):  # it can be found again
            make_folder(self._memory)
            with locked(self._memory):
                known = self._read(LIST_NAME)
                if len(whole := list(dict.fromkeys([*known, *folders]))) > len(known):
                    self._write(LIST_NAME, whole)

    def _read(self, name: str) -> list[Path]:
        with suppress(OSError, ValueError, TypeError, RecursionError):
            names = json.loads((self._memory / name).read_bytes())
            return [Path(one) for one in names if Path(one).is_absolute()]
        return []

    def _write(self, name: str, folders: Iterable[Path]) -> None:
        with suppress(OutputError):  # it can be found again
            write_text(self._memory / name, json.dumps(list(map(str, folders)), indent=0))


def _tests_under(top: Path, depth: int) -> Iterator[Path]:
    """Links are not followed."""
    for count, (folder, below, files) in enumerate(os.walk(top)):
        if JOB_NAME in files or SUMMARY_NAME in files:
            yield Path(folder)
        deep = len(Path(folder).parts) - len(top.parts) >= depth or OUTPUT_MARKER in files or count > MOST_SEARCHED
        below[:] = [] if deep else [name for name in below if name[0] != "." and not is_hidden(Path(folder, name))]


def _entry(folder: Path) -> dict[str, Any]:
    (summary, holds), changed = kept_summary(folder), 0.0
    try:
        job, answer = read_job(folder), summary.answer if summary and holds else None
    except UsageError:
        job, answer = Job(), "Its job file is damaged"
    if copy_in(folder):
        answer = "Its copy from the card is not whole"
    with suppress(OSError):
        changed = folder.stat().st_mtime
    tested = summary.tested if summary else None
    return {
        "key": key_of(folder),
        "path": str(folder),
        "name": job.name or folder.name or str(folder),
        "date": (tested and tested.date) or date.fromtimestamp(max(changed, 0)).isoformat(),
        "changed": changed,
        "kind": TEST_NAMES.get(job.test or "", ""),
        "balancer": tested and tested.balancer,
        "disc": job.disc,
        "notes": job.notes,
        "result": answer or ("Changed since: open it" if summary else "Not measured yet"),
        "known": answer is not None,
    }
