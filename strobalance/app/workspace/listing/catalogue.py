"""Every test that was made. The folders are the record: the list only says where they are, and can be found again."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

from basics.errors import InputError, RigError, UsageError
from calib.rig_file import load_rig, rig_in
from strobalance.answers.summaries import SUMMARY_NAME, kept_summary
from strobalance.app.places import is_hidden, tests_folder
from strobalance.app.workspace.listing.lists import change_list, read_list, set_listed, unlisted
from strobalance.app.workspace.state.copy_record import copy_in
from strobalance.inputs.entered.job import JOB_NAME, Figures, Job, JobTest, read_job
from strobalance.view.comparison import TEST_NAMES
from vision.media.files import OUTPUT_MARKER, list_card, list_folder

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
        return list(filter(os.path.isdir, read_list(self._memory / RECENT_NAME)[:MOST_RECENT]))

    def opened(self, folder: Path) -> None:
        recent = self.recent()
        change_list(self._memory / LIST_NAME, lambda old: [*old, *recent, folder])
        change_list(self._memory / RECENT_NAME, lambda _: list(dict.fromkeys([folder, *recent]))[:MOST_RECENT])
        set_listed(self._memory, [folder], True)

    def folders(self) -> list[Path]:
        """One that is gone is looked for beside its place, as if renamed. It is not forgotten: its disk may return."""
        listed = list(dict.fromkeys(one for name in (LIST_NAME, RECENT_NAME) for one in read_list(self._memory / name)))
        present = [folder for folder in listed if os.path.isdir(folder)]  # noqa: PTH112 (never raises)
        beside = {folder.parent for folder in set(listed) - set(present)}
        found = [*_tests_under(tests_folder(), OWN_DEPTH), *(one for top in beside for one in _tests_under(top, 1))]
        return list(dict.fromkeys([*present, *found]))

    def search(self, top: Path) -> int:
        """List the tests under a folder, and count them."""
        found = list(_tests_under(top.absolute(), SEARCHED_DEPTH))
        change_list(self._memory / LIST_NAME, lambda old: [*old, *found])
        set_listed(self._memory, found, True)
        return len(found)

    def entries(self) -> list[dict[str, Any]]:
        """Of the tests that have content, the latest first."""
        hidden = unlisted(self._memory)
        entries = filter(None, (_entry(folder) for folder in self.folders() if folder not in hidden))
        return sorted(entries, key=lambda one: (one["date"], one["changed"]), reverse=True)


def _tests_under(top: Path, depth: int) -> Iterator[Path]:
    """Links are not followed."""
    for count, (folder, below, files) in enumerate(os.walk(top)):
        if JOB_NAME in files or SUMMARY_NAME in files:
            yield Path(folder)
        deep = len(Path(folder).parts) - len(top.parts) >= depth or OUTPUT_MARKER in files or count > MOST_SEARCHED
        below[:] = [] if deep else [name for name in below if name[0] != "." and not is_hidden(Path(folder, name))]


def _entry(folder: Path) -> dict[str, Any] | None:
    (summary, holds), changed = kept_summary(folder), 0.0
    try:
        job, answer = read_job(folder), summary.answer if summary and holds else None
    except UsageError:
        job, answer = Job(), "Its job file is damaged"
    if copy_in(folder):
        answer = "Its copy from the card is not whole"
    if not (answer or _has_content(folder, job)):
        return None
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
        "test": job.test,
        "balancer": tested.balancer if tested and holds else _balancer_of(folder),
        "finished": bool(summary and holds and summary.finished),
        "disc": job.disc,
        "notes": job.notes,
        "result": answer or ("Changed since: open it" if summary else "Not measured yet"),
        "known": answer is not None,
    }


def is_empty_test(folder: Path, test: JobTest) -> bool:
    with suppress(UsageError):
        return (job := read_job(folder)).test == test and bool(rig_in(folder)) and not _has_content(folder, job)
    return False


def _has_content(folder: Path, job: Job) -> bool:
    if job.runs or job.name or job.disc or job.notes or job.figures != Figures():
        return True
    with suppress(InputError):
        return bool(list_folder(folder) or list_card(folder))
    return False


def _balancer_of(folder: Path) -> str | None:
    with suppress(RigError):
        return load_rig(file).name if (file := rig_in(folder)) else None
    return None
