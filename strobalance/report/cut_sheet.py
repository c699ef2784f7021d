"""The machinist's one-page sheet."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypeGuard

from strobalance.report import wording
from strobalance.report.page import SHEET_NAME, write_page
from strobalance.report.paper_template import template_of
from strobalance.report.pictures import overlay_uri
from strobalance.results import CutResult, Result

# What fits on the page beside the largest template.
MOST_RUNS, MOST_CHECKS = 5, 2
WARNING_LINES, LETTERS_IN_A_LINE = 5, 115
LEFT_OFF = (wording.Label.STARTS, wording.Label.ALONG_RIM, wording.Label.CUTS_MADE)


def has_sheet(result: Result) -> TypeGuard[CutResult]:
    """Only when there is a cut to make, and a place to make it."""
    cut = result.cut if isinstance(result, CutResult) else None
    return cut is not None and cut.to_make


def write_sheet(result: CutResult, folder: Path, overlays: Mapping[str, Path]) -> None:
    assert result.cut is not None
    last, details = result.observations[-1], dict(wording.cut_details(result, one_mass=True))
    # Checks and safe cuts matter more than the photo and the older runs.
    crowded = bool(result.cut.doubts or result.cut.alternatives)
    write_page(
        folder / SHEET_NAME,
        "sheet.html",
        title="Cut sheet",
        result=result,
        cut=result.cut,
        details={label: text for label, text in details.items() if label not in LEFT_OFF},
        last=last,
        sha256=next(source.sha256 for source in result.inputs if source.file == last.file),
        photo=overlay_uri(overlays[last.name]) if last.name in overlays and not crowded else None,
        history=list(enumerate(result.observations, 1))[-(2 if crowded else MOST_RUNS) :],
        warnings=_fitting(result.other_warnings, result.checks),
        checks_in_full=MOST_CHECKS,
        template=template_of(result.rig, result.cut),
    )


def _fitting(warnings: Sequence[str], checks: Sequence[str]) -> list[str]:
    """Those about the cut itself come last in a result, and first here. The doubts' checks have had their room."""
    kept, lines = [], sum(len(check) // LETTERS_IN_A_LINE + 1 for check in checks) // 3
    for warning in reversed(warnings):
        lines += len(warning) // LETTERS_IN_A_LINE + 1
        if lines > WARNING_LINES:
            break
        kept.append(warning)
    return kept
