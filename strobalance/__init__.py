"""Read a ball auto-balancer from flash photos and strobe video.

Each name is loaded at its first use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from basics.errors import InputError, OutputError, RigError, StrobalanceError, UsageError
    from calib.rig import Rig
    from calib.rig_file import load_rig
    from strobalance.answers.results import (
        AccuracyResult,
        BatchResult,
        CompareResult,
        CutResult,
        Result,
        SpreadResult,
        TrackResult,
    )
    from strobalance.api import accuracy, batch, compare, cut, measure, spread, track
    from strobalance.json_output import document
    from strobalance.report.save import save

__version__ = "0.3.0"

__all__ = [
    "AccuracyResult",
    "BatchResult",
    "CompareResult",
    "CutResult",
    "InputError",
    "OutputError",
    "Result",
    "Rig",
    "RigError",
    "SpreadResult",
    "StrobalanceError",
    "TrackResult",
    "UsageError",
    "accuracy",
    "batch",
    "compare",
    "cut",
    "document",
    "load_rig",
    "measure",
    "save",
    "spread",
    "track",
]

_HOMES = {
    "basics.errors": ("InputError", "OutputError", "RigError", "StrobalanceError", "UsageError"),
    "calib.rig": ("Rig",),
    "calib.rig_file": ("load_rig",),
    "strobalance.api": ("accuracy", "batch", "compare", "cut", "measure", "spread", "track"),
    "strobalance.json_output": ("document",),
    "strobalance.report.save": ("save",),
    "strobalance.report.in_python": ("brief_text", "notebook_html"),  # for the results' own use
    "strobalance.answers.results": (
        "AccuracyResult",
        "BatchResult",
        "CompareResult",
        "CutResult",
        "Result",
        "SpreadResult",
        "TrackResult",
    ),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(home), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
