"""The views of the camera's check, and of a lens's calibration."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from strobalance.view.model import Detail, Figure, View
from strobalance.view.runs import base_view

if TYPE_CHECKING:
    from strobalance.answers.results import CameraResult, StandResult
    from strobalance.inputs.calibrate import Calibration

BLIND_SPOT = (
    "The check cannot show an error that is the same at every turn, such as a mark whose middle is misjudged. "
    "Nor does a rotor at rest show the blur of a long flash."
)


def camera_view(result: CameraResult) -> View:
    view = base_view(result, "The camera's check")
    if result.error or result.error_deg is None or result.sigma_deg is None:
        return view
    error = Figure("Real error", result.error_deg, "°", 2, remark="RMS, over the turns")
    stated = Figure("Stated", result.sigma_deg, "°", 2, remark="the ± of these readings")
    headline = f"The camera holds: the angles differ by {error}, and ±{stated} was stated."
    if result.mirrored:
        headline = "The pictures are mirrored: the rotor was turned clockwise, and seems to go the other way."
    elif not result.holds:
        headline = f"The camera is worse than stated: the angles differ by {error}, and only ±{stated} was stated."
    return replace(
        view,
        headline=headline,
        answered=not result.mirrored,
        figures=[error, stated],
        remarks=result.advice,
        notes=[BLIND_SPOT],
        verdict="Mirrored" if result.mirrored else f"{'Holds' if result.holds else 'Worse than stated'}: {error}",
    )


def lens_view(result: StandResult[Calibration]) -> View:
    found = result.found
    fit, lens = found.fit, found.fit.lens
    terms = (f"{name} {value:.4f}" for name in ("k1", "k2", "k3", "p1", "p2") if (value := getattr(lens, name)))
    error = Figure("Error", fit.rms_px, "px", 2, remark="RMS")
    coverage = Figure("Coverage", 100 * fit.coverage, "%", 0, remark="of the picture")
    return View(
        title="The lens",
        subject=result.subject,
        headline=f"The lens fits {len(fit.view_rms_px)} of {len(found.views)} pictures, with an error of {error}.",
        figures=[error, coverage],
        details=[
            Detail("Pictures", f"{lens.width} x {lens.height}"),
            Detail("Focal length", f"fx {lens.fx_px:.1f} px, fy {lens.fy_px:.1f} px, ± {fit.focal_sigma_px:.1f}"),
            Detail("Centre", f"cx {lens.cx_px:.1f} px, cy {lens.cy_px:.1f} px"),
            Detail("Distortion", ", ".join(terms)),
            Detail(coverage.label, f"{coverage} {coverage.remark}"),
        ],
        # A video is expected to have many pictures of no use.
        remarks=[f"Left out {one.file}: {one.reason}" for one in found.views if one.reason and one.time_s is None],
        warnings=found.warnings,
        verdict=f"Fitted within {error}",
    )
