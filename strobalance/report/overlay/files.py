"""An overlay for each run of a result, as files."""

from __future__ import annotations

import io
import re
from pathlib import Path
from typing import TYPE_CHECKING

from basics.atomic import write_bytes
from basics.errors import InputError
from strobalance.answers.results import CutResult, Result
from strobalance.inputs.observation import Run
from strobalance.options import Progress

if TYPE_CHECKING:
    from vision.media.picture import Picture

OVERLAYS_NAME = "overlays"


def write_overlays(result: Result, folder: Path, progress: Progress | None = None) -> dict[str, Path]:
    """One for each run whose picture can be read, by the run's name. Only the last run's shows the cut."""
    runs, written = result.machine_runs, {}
    for number, run in enumerate(runs, 1):
        if run.kind == "table":
            continue
        if progress:
            progress(number - 1, len(runs))
        picture = _picture_of(run)
        if picture is None:
            continue

        from strobalance.report.overlay.draw import draw_overlay

        cut = result.cut if isinstance(result, CutResult) and number == len(runs) else None
        jpeg = io.BytesIO()
        overlay = draw_overlay(picture, result.rig, run.reading, run.name, run.unbalance, cut)
        overlay.save(jpeg, "JPEG", quality=90, subsampling=0)
        stem = re.sub(r"[^\w №()-]+", "_", run.file.stem)[:60]
        written[run.name] = folder / OVERLAYS_NAME / f"{number:0{max(len(str(len(runs))), 2)}}-{stem}.jpg"
        write_bytes(written[run.name], jpeg.getvalue())
    return written


def _picture_of(run: Run) -> Picture | None:
    """The picture that a run was read from, decoded again."""
    if run.kind == "video" and run.time_s is None:
        return None
    try:
        return run.picture()
    except InputError:
        return None  # the run itself gives the cause
