"""An output folder that changes from one whole result to the next, and never costs the user a file of their own."""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from calib.atomic import PARTIAL_PREFIX, make_folder, patiently, write_text, writing
from calib.errors import OutputError
from calib.messages import Phrase, Term
from strobalance.inputs.files import LIST_NAME, written_before
from vision.media.files import OUTPUT_MARKER

# It leaves first and arrives last, so a folder that has it is complete.
RESULT_NAME = "result.json"
LIST_FORMAT = 1
_STAGE_PREFIX = f"{PARTIAL_PREFIX}result-"


@contextmanager
def result_folder(out: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """An empty hidden folder to write into. If the block ends well, its files replace the last result's in `out`."""
    make_folder(out)
    stage = out / f"{_STAGE_PREFIX}{os.urandom(4).hex()}"
    try:
        with writing(out):
            for left_by_a_kill in out.glob(f"{_STAGE_PREFIX}*"):
                shutil.rmtree(left_by_a_kill, ignore_errors=True)
            (stage / "new").mkdir(parents=True)
            yield stage / "new"
            _publish(stage, out, {path.resolve() for path in inputs})
    except OutputError as error:
        if str(stage / "new") not in str(error):
            raise
        raise OutputError(str(error).replace(str(stage / "new"), str(out))) from error
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def mark_as_output(folder: Path) -> None:
    write_text(folder / OUTPUT_MARKER, "Results of Strobalance. This folder is not searched for inputs.\n")


def _publish(stage: Path, out: Path, inputs: set[Path]) -> None:
    new = {out / path.relative_to(stage / "new"): path for path in (stage / "new").rglob("*") if path.is_file()}
    old = {path for path in written_before(out) if path.is_file() and path.resolve() not in inputs}
    for path in sorted(new.keys() - old):
        if path.exists():
            words = "{path}: it would be overwritten, and is an input or your own. {remedy}."
            raise OutputError(Phrase(words, path=path, remedy=Term("other_folder", "Choose another --out")))
    # Searches for inputs skip a marked folder, so one that also holds the user's files stays unmarked.
    for folder in sorted({out, *(path.parent for path in new)}):
        make_folder(folder)
        if all(entry.name.startswith(".") or _is_ours(entry, old) for entry in folder.iterdir()):
            mark_as_output(folder)
    _list(out, old | new.keys())
    leaving = sorted(old, key=lambda path: path.name != RESULT_NAME)
    arriving = sorted(new, key=lambda path: path.name == RESULT_NAME)
    moves = [(path, stage / str(index), path) for index, path in enumerate(leaving)]
    _move_all([*moves, *((new[path], path, path) for path in arriving)])
    with suppress(OutputError):  # the longer list is still true
        _list(out, new)


def _is_ours(entry: Path, files: set[Path]) -> bool:
    return entry in files or (entry / OUTPUT_MARKER).exists()


def _list(out: Path, files: Iterable[Path]) -> None:
    names = sorted(path.relative_to(out).as_posix() for path in files)
    write_text(out / LIST_NAME, json.dumps({"format": LIST_FORMAT, "files": names}, indent=1))


def _move_all(moves: list[tuple[Path, Path, Path]]) -> None:
    """Each is (from, to, the name to blame). If one fails, as on a file that is open in Excel, all are undone."""
    done = []
    try:
        for source, target, shown in moves:
            with writing(shown):
                patiently(partial(source.replace, target))
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            with suppress(OSError):
                patiently(partial(target.replace, source))
        raise
