"""A copy of every rig that was used, so that it can be chosen by name after its tests are gone."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from basics.atomic import write_text
from basics.errors import StrobalanceError
from calib.rig import Rig
from calib.rig_file import load_rig
from calib.rig_text import rig_text
from strobalance.app.screens.rig_setup import portable_rig
from strobalance.inputs.setup import rig_for

FOLDER_NAME = "rigs"


def keep_rig(memory: Path, file: Path, replacing: bool = True) -> None:
    """It takes the place of an earlier state of the same rig. One with no name gets its folder's."""
    with suppress(StrobalanceError):  # the test has its own
        rig = portable_rig(file)
        copy = memory / FOLDER_NAME / f"{_identity(rig)}.toml"
        if not copy.exists() or (replacing and rig.name and load_rig(copy) != rig):
            write_text(copy, rig_text(rig.model_copy(update={"name": rig.name or file.absolute().parent.name})))


def _identity(rig: Rig) -> str:
    """A name may have been given to two balancers, or to one with its mark in two places."""
    parts = [(row.balls, row.ball_diameter_mm) for row in rig.rows], [(mark.colour, mark.on) for mark in rig.marks]
    return hashlib.sha256(ascii((rig.name, parts) if rig.name else rig).encode()).hexdigest()[:12]


def known_rigs(memory: Path, folders: Iterable[Path] = ()) -> list[tuple[Path, str]]:
    """Each with words to tell it by. Those of these folders are kept first, if they are not yet."""
    for file in filter(None, map(rig_for, folders)):
        keep_rig(memory, file, replacing=False)
    found: dict[Rig, tuple[Path, str]] = {}
    for file in sorted((memory / FOLDER_NAME).glob("[!.]*.toml")):
        with suppress(StrobalanceError):
            rig = load_rig(file)
            balls = " and ".join(f"{row.balls} of {row.ball_diameter_mm:g} mm" for row in rig.rows)
            mark = f"; {rig.marks[0].colour} mark on the {rig.marks[0].on}" if rig.marks else ""
            found[rig] = file, f"{rig.name} (balls: {balls}{mark})"
    return sorted(found.values(), key=lambda one: one[1].casefold())
