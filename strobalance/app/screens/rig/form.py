"""A rig as a form, in what calipers give: diameters and depths."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from basics.errors import UsageError
from calib.rig import COLOURS, MAX_MARKS, Rig
from calib.rig_file import INCH_LIKE_SIZE, MM_IN_AN_INCH
from strobalance.app.screens.controls import (
    Part,
    Texts,
    action,
    choice,
    group,
    number,
    present,
    text,
    typed_number,
    words,
)

BLANK_RIG: dict[str, Any] = {"rows": [{"balls": 2}], "marks": [{"colour": "red", "on": "housing"}]}
ESTIMATES = "Shaded lengths are estimates from the picture, often several per cent off. Measure, and type over them."
# A length that is typed should agree with the picture: loosely for the race, which sets the scale, and closely after.
# The proposal may have taken a chamfer or the disc's label for the rim.
SLACKS = {"race-0": 0.2, "race-1": 0.06, "rim": 0.3}
ON_THE_RIM = 0.04  # a mark this near the rim's radius may be on either part
NEEDED = "needed"
CAMERAS = [("same", "as before"), ("other", "another: forget its check and lens")]


class Unfinished(UsageError):
    """A field that is needed is still empty."""


class RigForm:
    """The form of a picture's `proposed` rig, or else of the `saved` one or a blank one. `place` is the rig's file.

    What no field shows of the rig is kept.
    """

    def __init__(self, saved: Rig | None, proposed: Rig | None, typed: Texts, place: Path) -> None:
        rig = _keys(proposed or saved) or BLANK_RIG
        if proposed:  # pointing again changes no more than it must
            rig = {key: value for key, value in _keys(saved).items() if key in ("name", "lens", "cut", "camera")} | rig
        self._rig, self._saved, self._proposed, self._typed, self._place = rig, saved, bool(proposed), typed, place
        self._fields: dict[str, Part] = {}
        self._estimates_mm: dict[str, float] = {}
        wanted = range(MAX_MARKS + 1)
        count = next((one for one in wanted if str(one) == typed.get("marks")), len(rig.get("marks", ())))
        self._marks: list[dict[str, Any]] = [*rig.get("marks", ()), *[{"colour": "red", "on": "housing"}] * MAX_MARKS][
            :count
        ]
        parts = [
            *self._lengths(),
            *self._mark_parts(),
            self._add(choice("camera", "Camera", "same", CAMERAS)) if {"lens", "camera"} & {*rig} else None,
            group(*self._row_parts(), kind="fold", label="The balls' count and mass, partitions"),
        ]
        name = self._add(text("name", "Name of this balancer", rig.get("name")))
        path = self._add(text("path", "Save as", str(place.absolute()), most_letters=1000))
        self.parts = present(words(ESTIMATES, "note") if self._estimates_mm else None, name, *parts, path)
        self.path = self._text("path")
        #: It is the saved rig in its own file, which may then be replaced without asking.
        self.edits_saved = bool(saved and not proposed and self.path == path["value"])

    @property
    def is_unchanged(self) -> bool:
        return self.edits_saved and self.values() == RigForm(self._saved, None, {}, self._place).values()

    @property
    def unmeasured(self) -> list[str]:
        """The labels of the lengths that a cut depends on, and that are not measured yet."""
        names = (name for name in SLACKS if name in self._fields)
        return [self._fields[name]["label"] for name in names if self._is_estimate(name) or not self._number(name)]

    @property
    def contradictions(self) -> list[str]:
        """Typed lengths that the picture contradicts."""
        return [
            f"{self._fields[name]['label']}: the picture suggests about {guess_mm:.0f} mm. Check it by the drawing."
            for name, slack in SLACKS.items()
            if self._proposed and (guess_mm := self._estimates_mm.get(name)) and (typed_mm := self._number(name))
            if abs(typed_mm / guess_mm - 1) > slack
        ]

    def values(self) -> dict[str, Any]:
        """The keys and values of the rig file. Raises UsageError, or while a field is still needed, Unfinished."""
        for name, field in self._fields.items():
            if re.fullmatch(r"ball-\d", name):
                ball_diameter_mm(self._text(name), field["label"])
            if field["kind"] == "number":
                typed_number(self._text(name), field["label"])
            if not self._text(name) and (field.get("blank") == NEEDED or name == "has-disc"):
                raise Unfinished(f"Still to fill in: {field['label']}")
        rows = [
            row
            | {
                "radius_mm": _sum((0.5, self._number(f"race-{at}")), (-0.5, self._number(f"ball-{at}"))),
                "radius_estimated": self._is_estimate(f"race-{at}") or None,
                "balls": self._number(f"balls-{at}"),
                "ball_diameter_mm": self._number(f"ball-{at}"),
                "ball_mass_g": self._number(f"mass-{at}"),
                "partitions": self._number(f"partitions-{at}"),
                "partition_kind": self._text(f"kind-{at}") if self._number(f"partitions-{at}") else None,
                "partition_angle_deg": self._number(f"first-{at}"),
            }
            for at, row in enumerate(self._rig["rows"])
        ]
        face_mm = _sum((1, self._number("depth")), (-0.5, self._number("ball-0")))
        housing = {"radius_mm": _sum((0.5, self._number("rim"))), "radius_estimated": self._is_estimate("rim") or None}
        # Without the face's height, the form cannot show the disc's, which then stays as it was.
        height_mm = (
            self._rig.get("disc", {}).get("height_mm")
            if face_mm is None
            else _sum((1, face_mm), (-1, self._number("drop")))
        )
        disc = {"radius_mm": _sum((0.5, self._number("disc"))), "height_mm": height_mm}
        marks = [self._mark_values(at, mark) for at, mark in enumerate(self._marks)]
        has_disc = self._text("has-disc") == "yes"
        if not has_disc and any(mark["on"] == "disc" for mark in marks):
            raise UsageError("A mark is on the disc, but no disc is mounted. Change one of the two.")
        values = {
            "name": self._text("name") or None,
            "rows": [*map(_given, rows)],
            "marks": [*map(_given, marks)],
            "housing": _given(housing | {"face_height_mm": face_mm}),
            "disc": _given(disc) if has_disc else None,
        }
        forgotten = dict.fromkeys(("lens", "camera")) if self._typed.get("camera") == "other" else {}
        return _given(self._rig | values | forgotten)

    def _mark_values(self, at: int, mark: Mapping[str, Any]) -> dict[str, Any]:
        on = self._text(f"on-{at}")
        # An estimate holds only at the height of the part that it was made for.
        radius_mm = None if self._is_estimate(f"mark-{at}") and on != mark.get("on") else self._number(f"mark-{at}")
        angle_deg = self._number(f"angle-{at}") if at else None
        return {**mark, "colour": self._text(f"colour-{at}"), "on": on, "radius_mm": radius_mm, "angle_deg": angle_deg}

    def _lengths(self) -> Iterator[Part]:
        rows, housing, disc = self._rig["rows"], self._rig.get("housing", {}), self._rig.get("disc")
        for at, row in enumerate(rows):
            which, ball_mm = ("Outer ", "Inner ")[at] * (len(rows) > 1), row.get("ball_diameter_mm")
            label = f"{which}ball's diameter".capitalize()
            yield self._add(number(f"ball-{at}", label, None if self._proposed and at else ball_mm, "mm", NEEDED))
            if "radius_mm" not in row:  # no picture has counted them
                yield self._add(number(f"balls-{at}", "Balls", row["balls"], blank=NEEDED))
            estimated = self._proposed or row.get("radius_estimated", False)
            if estimated:
                ball_mm = self._number(f"ball-{at}") or ball_mm
            across_mm = _sum((2 * (self._scale() if at and estimated else 1), row.get("radius_mm")), (1, ball_mm))
            label = f"{which}race, across its outer wall".capitalize()
            yield self._length(f"race-{at}", label, across_mm, estimated, NEEDED)
        estimated = self._proposed or housing.get("radius_estimated", False)
        yield self._scaled("rim", "Housing's diameter at the rim", 2, housing.get("radius_mm"), estimated)
        face_mm = housing.get("face_height_mm")
        depth_mm = _sum((1, face_mm), (0.5, rows[0].get("ball_diameter_mm")))
        yield self._length("depth", "Race's depth, from the face", depth_mm)
        mounted = "" if self._proposed else "no" if disc is None else "yes"
        yield self._add(choice("has-disc", "Is a disc mounted?", mounted, [("", "choose…"), *_choices("no", "yes")]))
        yield group(
            self._scaled("disc", "Disc's diameter", 2, (disc or {}).get("radius_mm"), self._proposed),
            self._length(
                "drop", "From the face down to the disc", _sum((1, face_mm), (-1, (disc or {}).get("height_mm")))
            ),
            only_if=("has-disc", "yes"),
        )

    def _mark_parts(self) -> Iterator[Part]:
        for at, mark in enumerate(self._marks):
            radius = self._scaled(f"mark-{at}", "From the axis to its middle", 1, mark.get("radius_mm"), self._proposed)
            yield words(f"Mark {at + 1}" if at else "The mark that angles count from", "heading")
            yield self._add(choice(f"colour-{at}", "Colour", mark["colour"], _choices(mark["colour"], *COLOURS)))
            on = self._part_under(f"mark-{at}") or mark.get("on", "housing")
            yield self._add(choice(f"on-{at}", "It is on the", on, _choices("housing", "disc")))
            yield radius
            if at:
                yield self._add(
                    number(f"angle-{at}", "Clockwise from the first mark", mark.get("angle_deg"), "°", NEEDED)
                )
        count = len(self._marks)
        yield group(
            action("Add a mark", values={"marks": str(count + 1)}) if count < MAX_MARKS else None,
            action("Remove the last mark", values={"marks": str(count - 1)}) if count else None,
            kind="line",
            label="marks",
        )

    def _part_under(self, mark: str) -> str | None:
        """The picture does not always tell the rim from the disc's edge, but the calipers do."""
        rim_mm, race_mm, radius_mm = map(self._number, ("rim", "race-0", mark))
        if not (self._proposed and "rim" in self._typed and rim_mm and race_mm and radius_mm and rim_mm > race_mm):
            return None
        beyond = 2 * radius_mm / rim_mm - 1
        return None if abs(beyond) <= ON_THE_RIM else "disc" if beyond > 0 else "housing"

    def _row_parts(self) -> Iterator[Part]:
        for at, row in enumerate(rows := self._rig["rows"]):
            if len(rows) > 1:
                yield words(("Outer row", "Inner row")[at], "heading")
            fields = (
                number(f"balls-{at}", "Balls", row["balls"], blank=NEEDED),
                number(f"mass-{at}", "Mass of one ball", row.get("ball_mass_g"), "g", "solid steel"),
                number(f"partitions-{at}", "Partitions", row.get("partitions"), blank="none"),
                choice(f"kind-{at}", "They are", row.get("partition_kind", "free"), _choices("free", "fixed")),
                number(f"first-{at}", "First fixed one, from the mark", row.get("partition_angle_deg"), "°", "0"),
            )
            yield from (self._add(field) for field in fields if field["name"] not in self._fields)

    def _scale(self) -> float:
        """Of every estimate but the outer race's own, once that is measured."""
        radius_mm = _sum((0.5, self._number("race-0")), (-0.5, self._number("ball-0"))) or 0
        return radius_mm / self._rig["rows"][0]["radius_mm"] if radius_mm > 0 and not self._is_estimate("race-0") else 1

    def _scaled(self, name: str, label: str, times: int, radius_mm: float | None, estimated: bool) -> Part:
        """A length that is `times` a radius of the rig."""
        return self._length(name, label, _sum((times * (self._scale() if estimated else 1), radius_mm)), estimated)

    def _length(self, name: str, label: str, mm: float | None, estimated: bool = False, blank: str = "unknown") -> Part:
        if estimated and mm is not None:
            self._estimates_mm[name], mm = mm, round(mm, 1)
        return self._add(number(name, label, mm, "mm", blank, estimate=name in self._estimates_mm))

    def _add(self, field: Part) -> Part:
        return self._fields.setdefault(field["name"], field)

    def _is_estimate(self, name: str) -> bool:
        return name in self._estimates_mm and name not in self._typed

    def _text(self, name: str) -> str:
        return self._typed.get(name, self._fields[name]["value"]).strip()

    def _number(self, name: str) -> float | None:
        """None also while the field holds no number, which `values` refuses."""
        with suppress(UsageError):
            return typed_number(self._text(name), name)
        return None


def ball_diameter_mm(typed: str, label: str) -> float | None:
    """Raises UsageError for one in inches, as balls are often sold: every other length would then seem wrong."""
    if found := re.fullmatch(r"""(\d*[.,]?\d+)(?: ?/ ?([1-9]\d*))? ?("|″|in|inch)?""", typed.strip()):
        inches = float(found[1].replace(",", ".")) / int(found[2] or 1)
        if inches and (found[2] or found[3] or inches < INCH_LIKE_SIZE):
            raise UsageError(f"{label}: {typed} looks like inches. That is {inches * MM_IN_AN_INCH:.4g} mm: type that.")
    return typed_number(typed, label)


def _keys(rig: Rig | None) -> dict[str, Any]:
    return rig.model_dump(exclude_none=True, exclude_unset=True) if rig else {}


def _sum(*terms: tuple[float, float | None]) -> float | None:
    """Of lengths, each times a factor, to the micrometre. None if one of them is unknown."""
    known = [factor * mm for factor, mm in terms if mm is not None]
    return round(sum(known), 3) if len(known) == len(terms) else None


def _choices(*values: str) -> list[tuple[str, str]]:
    return [(value, value) for value in dict.fromkeys(values)]


def _given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}
