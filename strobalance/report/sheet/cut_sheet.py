"""The machinist's sheet: a shop drawing of the cut, which needs nothing else beside it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import TypeGuard

from strobalance.answers.results import CutResult
from strobalance.report.page import SHEET_NAME, write_page
from strobalance.report.pictures import overlay_uri
from strobalance.report.sheet.paper_template import drawing_of, strips_of
from strobalance.report.sheet.shop_drawing import choices_of
from strobalance.view import view_of
from strobalance.view.cut import depth_of, falls_on_earlier, mass_of, wall_words
from strobalance.view.paper_words import PAPER
from strobalance.view.runs import tags
from vision.media.files import is_camera_folder

MATERIALS_G_CM3 = {"aluminium": 2.7, "steel": 7.85, "cast iron": 7.2, "brass": 8.5, "titanium": 4.5}  # as the page's
SAME_DENSITY = 0.007  # 2.71 is aluminium and 7.8 is steel, but zinc's 7.14 is not cast iron


def has_sheet(result: object) -> TypeGuard[CutResult]:
    """Only when there is a cut to make, and a place to make it."""
    cut = result.cut if isinstance(result, CutResult) else None
    return cut is not None and cut.to_make


def write_sheet(result: CutResult, folder: Path, overlays: Mapping[str, Path]) -> None:
    cut, rig, last = result.cut, result.rig, result.observations[-1]
    assert cut is not None
    choices = choices_of(rig, cut)
    passes = choices[0].passes if choices else ()
    drawing = drawing_of(rig, cut, passes) if passes or not cut.too_deep else None
    write_page(
        folder / SHEET_NAME,
        "sheet.html",
        title="Cut sheet",
        # With no name entered, `about` begins with the disc, which many tests share.
        names=list(dict.fromkeys([*result.about[:1], _folder_name(last.file)])),
        result=result,
        view=view_of(result, PAPER),
        depth=depth_of(cut),
        mass=mass_of(cut),
        later=falls_on_earlier(cut),
        wall_words=wall_words,
        tags=tags(last),
        cut=cut,
        last=last,
        sha256=next(source.sha256 for source in result.inputs if source.file == last.file),
        material=_material(rig.cut.density_g_cm3),
        choices=choices,
        # A photo shows the one cut, even where that is too deep.
        photo=overlay_uri(overlays[last.name]) if last.name in overlays and not cut.too_deep else None,
        drawing=drawing,
        strips=strips_of(drawing) if drawing else None,
    )


def _folder_name(file: Path) -> str:
    """Of the test. A camera's own folders have the same names in every test."""
    return next((folder.name for folder in file.resolve().parents if not is_camera_folder(folder)), "") or file.name


def _material(density_g_cm3: float | None) -> str | None:
    known = MATERIALS_G_CM3.items()
    return next((name for name, own in known if math.isclose(own, density_g_cm3 or 0, rel_tol=SAME_DENSITY)), None)
