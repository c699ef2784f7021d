"""Warnings about rough readings: those that can be used, but whose sigma is large."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from basics.messages import Kind, Message, Phrase
from strobalance.inputs.observation import Run
from vision.measurement import SHARP_DEG, Reading
from vision.reasons import ReadingWarning

MOST_NAMED = 5


class RunRemedy(Kind):
    """For a run that is rough although its pictures are sharp."""

    STILL_BALLS = "let the balls come to rest for longer, as they moved during the run"


def remedies_in(warnings: Iterable[Message]) -> list[object]:
    """What would sharpen each rough reading that these warnings are of."""
    return [dict(one.figures)["remedy"] for one in warnings if one.kind is ReadingWarning.ROUGH]


def regraded(reading: Reading, remedies: Sequence[object] | None = None) -> Reading:
    """The reading with its warning of roughness renewed, after its sigma has changed.

    `remedies` are those of the pictures that it was made from, and by default its own.
    """
    remedies = remedies_in(reading.warnings) if remedies is None else remedies
    warnings = [one for one in reading.warnings if one.kind is not ReadingWarning.ROUGH]
    if reading.sigma_deg > SHARP_DEG:
        remedy = _commonest(remedies) if remedies else RunRemedy.STILL_BALLS()
        warnings.append(ReadingWarning.ROUGH(sigma_deg=round(reading.sigma_deg, 1), remedy=remedy))
    return replace(reading, warnings=tuple(warnings))


def run_warnings(runs: Sequence[Run]) -> list[str]:
    """Each run's warnings under its name, but one line for all that are rough."""
    rough = [run for run in runs if run.reading.rough]
    lines: list[str] = [
        Phrase("{name}: {warning}.", name=run.name, warning=warning)
        for run in runs
        for warning in run.reading.warnings
        if warning.kind is not ReadingWarning.ROUGH or len(rough) == 1
    ]
    if len(rough) < 2:
        return lines
    names = "; ".join(run.name for run in rough[:MOST_NAMED])
    together = Phrase(
        "{count} of {read} readings are rough (up to ±{sigma_deg:.1f}°): {names}. To sharpen them, {remedy}.",
        count=len(rough),
        read=sum(run.reading.ok for run in runs),
        sigma_deg=max(run.reading.sigma_deg for run in rough),
        names=names + f"; and {len(rough) - MOST_NAMED} more" * (len(rough) > MOST_NAMED),
        remedy=_commonest(remedies_in(warning for run in rough for warning in run.reading.warnings)),
    )
    return [*lines, together]


def field_warning(remedies: Sequence[object]) -> str:
    """One warning for all of a video's rough fields, given the remedy for each."""
    return Phrase(
        "Rough fields: {count:,}. To sharpen them, {remedy}.", count=len(remedies), remedy=_commonest(remedies)
    )


def _commonest(remedies: Sequence[object]) -> object:
    return Counter(remedies).most_common(1)[0][0]
