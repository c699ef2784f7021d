"""Saving a rig file. A copy of each is kept, so that it can be chosen by name after its tests are gone."""

from __future__ import annotations

import hashlib
import itertools
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from basics.atomic import write_bytes, write_text
from basics.errors import RigError, StrobalanceError, UsageError
from basics.text import read_bytes
from calib.rig import Rig
from calib.rig_file import MAX_RIG_BYTES, RIG_NAME, lens_path, load_rig, read_rig_text, rig_in, without_old_estimates
from calib.rig_text import rig_text
from strobalance.app.faults import Question
from strobalance.app.workspace.listing.lists import set_listed, unlisted

FOLDER_NAME = "rigs"
HEADING = "# Heights are from the plane of the ball centres, positive towards the camera.\n"
ESTIMATE_NOTE = "from a picture: measure it, type it above, and delete this line"


def portable_rig(file: Path) -> Rig:
    """For another folder, from which its lens file must still be found."""
    rig = load_rig(file)
    lens_file = lens_path(rig, file)
    return rig.model_copy(update={"lens": lens_file.absolute().as_posix()}) if lens_file else rig


def rig_path(given: Path) -> Path:
    """A folder stands for the rig file in it."""
    return given / RIG_NAME if os.path.isdir(given) else given  # noqa: PTH112 (never raises)


def save_rig(rig: Rig, given: Path, replacing: bool) -> Path:
    """An older file keeps its comments, and a copy stays beside it."""
    path = rig_path(given)
    if path.suffix.lower() != ".toml":
        raise UsageError(f"{path}: name a folder that exists, or a file whose name ends in .toml.")
    # A rig file under another spelling would be hidden by the new one, which is as good as replaced.
    old = path if os.path.lexists(path) else rig_in(path.parent) if path.name.lower() == RIG_NAME else None
    if old and not replacing:
        words = f"{old} exists already.\nA copy of it will be kept beside it."
        raise Question(words, "Replace the rig file?", {"Replace": {"replace": True}})
    text = HEADING
    if old == path:
        copies = (path.with_name(f"{path.name}.{number}.bak") for number in itertools.count(1))
        write_bytes(next(copy for copy in copies if not copy.exists()), read_bytes(path, MAX_RIG_BYTES, UsageError))
        with suppress(RigError):  # of a file that is no rig, there is nothing to keep
            load_rig(path)
            text = without_old_estimates(read_rig_text(path))
    notes = {(section, "radius_estimated"): ESTIMATE_NOTE for section in ("rows", "housing")}
    write_text(path, rig_text(rig, notes, text))
    return path


def keep_rig(memory: Path, file: Path, replacing: bool = True) -> None:
    """It takes the place of an earlier state of the same rig. One with no name gets its folder's."""
    with suppress(StrobalanceError):  # the test has its own
        rig = portable_rig(file)
        copy = memory / FOLDER_NAME / f"{_identity(rig)}.toml"
        if not copy.exists() or (replacing and rig.name and load_rig(copy) != rig):
            write_text(copy, rig_text(rig.model_copy(update={"name": rig.name or file.absolute().parent.name})))
        if replacing:
            set_listed(memory, [copy], True)


def would_replace(memory: Path, rig: Rig) -> bool:
    """Whether keeping it would change a rig that is offered under its name."""
    if rig.name and (copy := memory / FOLDER_NAME / f"{_identity(rig)}.toml") in dict(known_rigs(memory)):
        learnt: Any = {"lens": True, "camera": True, "rows": {"__all__": {"ball_patches"}}}
        return load_rig(copy).model_dump(exclude=learnt) != rig.model_dump(exclude=learnt)
    return False


def _identity(rig: Rig) -> str:
    """A name may have been given to two balancers, or to one with its mark in two places."""
    parts = [(row.balls, row.ball_diameter_mm) for row in rig.rows], [(mark.colour, mark.on) for mark in rig.marks]
    return hashlib.sha256(ascii((rig.name, parts) if rig.name else rig).encode()).hexdigest()[:12]


def known_rigs(memory: Path) -> list[tuple[Path, str]]:
    """Each kept copy, with words to tell it by."""
    found: dict[Rig, tuple[Path, str]] = {}
    for file in sorted({*(memory / FOLDER_NAME).glob("[!.]*.toml")} - unlisted(memory)):
        with suppress(StrobalanceError):
            rig = load_rig(file)
            balls = " and ".join(f"{row.balls} of {row.ball_diameter_mm:g} mm" for row in rig.rows)
            mark = f"; {rig.marks[0].colour} mark on the {rig.marks[0].on}" if rig.marks else ""
            found[rig] = file, f"{rig.name} (balls: {balls}{mark})"
    return sorted(found.values(), key=lambda one: one[1].casefold())
