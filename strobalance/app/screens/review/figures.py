"""The fields of the tests that have no runs, and the figures that are typed into them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from strobalance.app.screens.controls import Part, Texts, choice, group, number, present, text, text_of, typed_number
from strobalance.inputs.entered.job import Job
from strobalance.view.page_words import FIGURES

FIGURE, CHOSEN = "figure ", "chosen "  # a field's name is one of these, and the figure's. The latter holds text
READINGS, RECORDINGS = ("radial_mm", "axial_mm"), ("without", "with_", "bare")


def figure_fields(job: Job, tables: Sequence[str]) -> list[Part]:
    """`tables` are the names of those in the folder."""

    def field(name: str) -> Part:
        value, setting = getattr(job.figures, name), FIGURES[name]
        if name in READINGS:
            blank = "one total, or as in 0 0.004 0.006 0.002"
            return text(FIGURE + name, f"{setting.label}, mm", " ".join(map(text_of, value)), blank, 4000)
        if name in ("column", "corners"):
            return text(CHOSEN + name, setting.label, value, setting.blank)
        if tables and name in ("table", *RECORDINGS):
            offered = [("", "none" if name == "bare" else "choose…"), *zip(tables, tables, strict=True)]
            return choice(CHOSEN + name, setting.label, value if value in tables else None, offered)
        return number(
            FIGURE + name, setting.label, None if isinstance(value, str) else value, setting.unit, setting.blank
        )

    if job.test == "lens":
        return [field("corners")]
    if job.test == "capacity":
        return [*map(field, ("mass_kg", "rpm", "grade"))]
    if job.test == "runout":
        return [*map(field, (*(["table"] * (len(tables) > 1) if tables else READINGS), "limit_mm"))]
    logger = group(
        *map(field, ("rpm", "pulses_per_turn", "rate_hz", "column")), kind="fold", label="The tables' columns"
    )
    return present(*map(field, (*RECORDINGS, "m_s2_per_count")), logger if tables else None)


def typed_figures(typed: Texts) -> dict[str, Any]:
    """The new values of the job's figures. Raises UsageError."""
    figures: dict[str, Any] = {}
    for name, setting in FIGURES.items():
        if (words := typed.get(CHOSEN + name)) is not None:
            figures[name] = words.strip() or None
        elif (words := typed.get(FIGURE + name)) is not None and name in READINGS:
            figures[name] = [typed_number(one, setting.label) for one in re.split(r",?\s+|;", words) if one]
        elif words is not None:
            figures[name] = typed_number(words, setting.label)
    return figures
