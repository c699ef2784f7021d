"""An output folder that holds the current result or none, and never costs the user a file of their own."""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from basics.atomic import PARTIAL_PREFIX, locked, make_folder, patiently, write_text, writing
from basics.errors import OutputError
from basics.messages import Phrase, Term
from strobalance.inputs.folder.files import LIST_NAME, written_before
from vision.media.files import OUTPUT_MARKER

# It arrives last, so a folder that has it is complete.
RESULT_NAME = "result.json"
LIST_FORMAT = 1
TURN_WAIT_S = 600.0  # for another process that writes a result there
_STAGE_PREFIX = f"{PARTIAL_PREFIX}result-"


@contextmanager
def result_folder(out: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """An empty hidden folder to write into. The last result goes at once, and these files follow if all ends well."""
    make_folder(out)
    stage = out / f"{_STAGE_PREFIX}{os.urandom(4).hex()}"
    with locked(out, TURN_WAIT_S):
        if outdated := withdraw(out, inputs):
            raise OutputError(outdated[0])
        try:
            with writing(out):
                for left_by_a_kill in out.glob(f"{_STAGE_PREFIX}*"):
                    shutil.rmtree(left_by_a_kill, ignore_errors=True)
                stage.mkdir()
                yield stage
                _publish(stage, out)
        except OutputError as error:
            if str(stage) not in str(error):
                raise
            raise OutputError(str(error).replace(str(stage), str(out))) from error
        finally:
            shutil.rmtree(stage, ignore_errors=True)


def withdraw(out: Path, inputs: Iterable[Path] = ()) -> list[str]:
    """Remove the result in a folder before what outdates it, which may fail half way. Warns of files that stay.

    A result that is itself among the inputs stays whole.
    """
    ours = {path.resolve() for path in written_before(out)}
    if not ours or not ours.isdisjoint(path.resolve() for path in inputs):
        return []
    try:
        with locked(out):
            return _remove_result(out)
    except OutputError as error:
        return [f"The result in {out} is outdated, and cannot be removed. {error}"]


def _remove_result(out: Path) -> list[str]:
    stuck = []
    # The pages first, in case of a kill: they are what people cut by.
    for path in sorted(written_before(out), key=lambda path: (path.suffix != ".html", path.name != RESULT_NAME, path)):
        try:
            if os.path.isfile(path):  # noqa: PTH113 (never raises)
                patiently(partial(path.unlink, missing_ok=True))
        except OSError as error:
            stuck.append(
                f"{path} is outdated, and cannot be removed ({error.strerror}). "
                "Do not rely on it. Close it if another program has it open, and try again."
            )
    if not stuck:
        with suppress(OSError):  # or a file of the user's own could later pass for one of ours
            (out / LIST_NAME).unlink()
    return stuck


def mark_as_output(folder: Path) -> None:
    write_text(folder / OUTPUT_MARKER, "Results of Strobalance. This folder is not searched for inputs.\n")


def _publish(stage: Path, out: Path) -> None:
    new = {out / path.relative_to(stage): path for path in stage.rglob("*") if path.is_file()}
    for path in sorted(new):
        if path.exists():
            words = "{path}: it would be overwritten, and is an input or your own. {remedy}."
            raise OutputError(Phrase(words, path=path, remedy=Term("other_folder", "Choose another --out")))
    # Searches for inputs skip a marked folder, so one that also holds the user's files stays unmarked.
    for folder in sorted({out, *(path.parent for path in new)}):
        make_folder(folder)
        if all(entry.name.startswith(".") or (entry / OUTPUT_MARKER).exists() for entry in folder.iterdir()):
            mark_as_output(folder)
    names = sorted(path.relative_to(out).as_posix() for path in (*new, *written_before(out)))
    write_text(out / LIST_NAME, json.dumps({"format": LIST_FORMAT, "files": names}, indent=1))
    for path in sorted(new, key=lambda path: path.name == RESULT_NAME):
        with writing(path):
            patiently(partial(new[path].replace, path))
