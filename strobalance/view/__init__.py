"""A result to what a person reads. The console, page, report, sheet and workbook only lay a `View` out."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from basics.messages import TERMINAL, Terms

if TYPE_CHECKING:
    from strobalance.answers.results import AnyResult
    from strobalance.view.model import View


def view_of(result: AnyResult, terms: Terms = TERMINAL) -> View:
    """The one view of a result, with options and rig keys named in the reader's `terms`."""
    from strobalance.view import camera, comparison, cut, runs, scatter, stand
    from strobalance.view.model import in_terms

    views: dict[str, Callable[[Any], View]] = {
        "measure": runs.runs_view,
        "track": runs.track_view,
        "cut": cut.cut_view,
        "accuracy": scatter.scatter_view,
        "spread": scatter.scatter_view,
        "stand capacity": stand.capacity_view,
        "stand runout": stand.runout_view,
        "stand sensitivity": stand.sensitivity_view,
        "stand vibration": stand.vibration_view,
        "check-camera": camera.camera_view,
        "calibrate": camera.lens_view,
        "compare": comparison.comparison_view,
        "batch": comparison.batch_view,
    }
    return in_terms(views[result.command](result), terms)
