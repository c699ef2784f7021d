"""Find and read a rig file, and say what is wrong with it in the file's own terms."""

from __future__ import annotations

import difflib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from basics.errors import RigError
from basics.messages import Phrase, Term, joined
from basics.text import plain_signs, read_text
from basics.toml import MAX_TOML_BYTES, parse_toml
from calib import rig_terms
from calib.rig import Camera, Cut, Disc, Housing, Mark, Rig, Row

RIG_NAME = "rig.toml"
MAX_RIG_BYTES = MAX_TOML_BYTES
MAX_FAULTS_SHOWN = 6
# Light plastic to tungsten. Outside it, the mass or the size is probably in another unit.
LIKELY_SHARE_OF_STEEL = (0.1, 2.5)
# No balancer has sizes or radii this small in millimetres, but in inches they are usual.
INCH_LIKE_SIZE, INCH_LIKE_RADIUS = 1.3, 5.0
MM_IN_AN_INCH = 25.4

MINIMAL_RIG = """\
[[rows]]
radius_mm = 27.0          # from the axis to the ball centres
balls = 2
ball_diameter_mm = 9.525

[[marks]]
colour = "red"            # of the mark that angles are counted from
"""

_SECTIONS: dict[str, type[BaseModel]] = {
    "rows": Row,
    "housing": Housing,
    "marks": Mark,
    "disc": Disc,
    "cut": Cut,
    "camera": Camera,
}
_OLD_ESTIMATE = re.compile(r"(?im)^([ \t]*radius_mm[^#\n]*?)(?<![ \t])[ \t]*#[ \t]*estimated from a picture.*$")
_SYNTAX_REMEDIES = (
    (r"=\s*[-+]?\d+,\d", "Write decimals with a point, as in 27.5"),
    (r"[“”„«»‘’]", 'Use plain quotes, as in "red"'),
    (r'=\s*".*\\', "Write a path with / in place of \\"),
    (r"=\s*[-+]?[\d.]+\s*[^\d.\s#]", "Write the number alone: its unit is in the key"),
    (r"(balls|partitions|holes|_mm|_g|_deg|_cm3)\s*=\s*[^\W\d]", "Write the number in digits"),
    (r"=\s*([^\W\d]|#\w{6})", 'Put text in quotes, as in "red"'),
)


def load_rig(path: Path | str) -> Rig:
    """Read a rig file. Raises RigError, naming the key and the remedy."""
    path = Path(path)
    text = read_rig_text(path)
    try:
        values = parse_toml(text)
    except ValueError as error:
        raise RigError(f"{path}: {_syntax_fault(text, error)}") from None
    try:
        rig = rig_from(values, str(path))
    except RigError as error:
        raise RigError(str(error)) from None  # plain text, so that the page too names the file's own keys
    return as_estimated(rig) if _OLD_ESTIMATE.search(text) else rig


def as_estimated(rig: Rig) -> Rig:
    """The rig with its race and rim marked as estimated. The first release noted that only in a comment."""
    flag = {"radius_estimated": True}
    rows = tuple(row.model_copy(update=flag) for row in rig.rows)
    housing = rig.housing.model_copy(update=flag) if rig.housing.radius_mm else rig.housing
    return rig.model_copy(update={"rows": rows, "housing": housing})


def without_old_estimates(text: str) -> str:
    return _OLD_ESTIMATE.sub(r"\1", text)


def read_rig_text(path: Path) -> str:
    return plain_signs(read_text(path, MAX_RIG_BYTES, RigError))


def rig_from(values: Mapping[str, Any], origin: str | None = None) -> Rig:
    """A rig from a rig file's keys and values. `origin` begins each line of a RigError."""
    try:
        return Rig.model_validate(values)
    except ValidationError as error:
        faults = error.errors()
        # A section whose items all failed is also reported as empty, which would mislead.
        faults = [fault for fault in faults if fault["type"] != "too_short"] or faults
        faults.sort(key=lambda fault: fault["type"] != "extra_forbidden")
        line = "{origin}: {fault}." if origin else "{fault}."
        lines = (Phrase(line, origin=origin, fault=_describe(fault)) for fault in faults[:MAX_FAULTS_SHOWN])
        raise RigError(joined("\n", lines)) from None


def rig_in(folder: Path) -> Path | None:
    """The folder's rig file, in any letter case, and with the .txt that Notepad adds unseen."""
    try:
        files = {path.name.lower(): path for path in sorted(folder.iterdir())}
    except OSError:
        return None
    return files.get(RIG_NAME) or files.get(f"{RIG_NAME}.txt")


def lens_path(rig: Rig, rig_path: Path) -> Path | None:
    """The lens file that a rig names."""
    return rig_path.parent / rig.lens.replace("\\", "/") if rig.lens else None


def rig_warnings(rig: Rig) -> list[str]:
    """A warning for each value that is possible but unlikely."""
    warnings = [inches] if (inches := inch_warning(rig)) else []
    for number, row in enumerate(rig.rows, 1):
        steel_g = row.model_copy(update={"ball_mass_g": None}).mass_g
        if not LIKELY_SHARE_OF_STEEL[0] <= row.mass_g / steel_g <= LIKELY_SHARE_OF_STEEL[1]:
            warnings.append(
                Phrase(
                    "{row} has {mass}, while a steel ball of that size weighs {steel_g:.3g} g. Check it: every "
                    "unbalance is in proportion to it.",
                    row=rig_terms.section("rows", number),
                    mass=rig_terms.entry("ball_mass_g", f"{row.mass_g:g}"),
                    steel_g=steel_g,
                )
            )
    return warnings


def inch_warning(rig: Rig) -> str | None:
    """A warning that names the lengths that look like inches, or None."""
    lengths = [
        *(("ball's diameter", row.ball_diameter_mm, INCH_LIKE_SIZE) for row in rig.rows),
        *(("race's radius", row.radius_mm, INCH_LIKE_RADIUS) for row in rig.rows[:1]),
        ("housing's radius", rig.housing.radius_mm, INCH_LIKE_RADIUS),
        ("disc's radius", rig.disc_radius_mm, INCH_LIKE_RADIUS),
        ("cut's radius", rig.cut.radius_mm, INCH_LIKE_RADIUS),
        ("screw holes' radius", rig.cut.screw_radius_mm, INCH_LIKE_RADIUS),
        ("flat's width", rig.cut.flat_width_mm, INCH_LIKE_SIZE),
        ("hole's diameter", rig.cut.hole_diameter_mm, INCH_LIKE_SIZE / 2),
    ]
    found = [
        f"the {name}, {mm:g} (that is {mm * MM_IN_AN_INCH:.4g} mm)" for name, mm, most in lengths if mm and mm < most
    ]
    if not found:
        return None
    return f"These look like inches: {'; '.join(found)}. Give every length in millimetres."


def _syntax_fault(text: str, error: Exception) -> str:
    lines = text.split("\n")
    place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)$", str(error))
    if not place:
        return "this is not a rig file. It should look like this:\n\n" + MINIMAL_RIG
    number = int(place[1] or len(lines))
    line, cause = lines[number - 1].strip()[:100], str(error)[: place.start()]
    remedy = "Each line must be a [section] or key = value"
    # A line that is valid alone, after valid lines, must repeat one of their keys.
    if _is_toml(lines[number - 1] + "\n") and _is_toml("\n".join([*lines[: number - 1], ""])):
        remedy = "Give each key once, and begin each row or mark with its own [[rows]] or [[marks]]"
    else:
        remedy = next((advice for sign, advice in _SYNTAX_REMEDIES if re.search(sign, line)), remedy)
    return f"line {number} cannot be read: {line}\n{cause}. {remedy}."


def _is_toml(text: str) -> bool:
    try:
        parse_toml(text)
    except ValueError:
        return False
    return True


def _describe(fault: Mapping[str, Any]) -> str:
    place, kind, limits = list(fault["loc"]), fault["type"], fault.get("ctx", {})
    section = place.pop(0) if place and place[0] in _SECTIONS else None
    number = place.pop(0) + 1 if place and isinstance(place[0], int) else None
    where = rig_terms.section(section, number) if section else ""
    if not place:
        return _describe_section(section, where, kind, limits)

    def placed(what: str) -> str:
        return rig_terms.within(where, what) if where else what

    key = placed(rig_terms.key(place[0]))
    if kind == "extra_forbidden":
        return f"{key} is not a known key. {_suggest(place[0], section)}"
    if kind == "missing":
        remedy = Term("add_key", "Add it under {heading}", heading=rig_terms.section(section or ""))
        return Phrase("{key} is missing. {remedy}", key=key, remedy=remedy)
    complaints = {
        "value_error": "{error}",
        "greater_than_equal": "is too small. Check the unit, and give {ge:g} or more",
        "less_than_equal": "is too large. Check the unit, and give {le:g} or less",
        "literal_error": "is not known. Use {expected}",
        "bool_parsing": "must be true or false",
        "bool_type": "must be true or false",
        "string_type": "must be text in quotes",
    }
    wanted = "a whole number" if kind.startswith("int") else "a plain number, such as 27.5"
    given = placed(rig_terms.entry(place[0], f"{fault['input']!r:.40}"))
    return joined(" ", (given, complaints.get(kind, f"must be {wanted}").format(**limits)))


def _describe_section(section: str | None, where: str, kind: str, limits: Mapping[str, Any]) -> str:
    if kind == "value_error":
        fault: str = limits["error"].args[0]
        return joined(": ", (where, fault)) if where else fault
    if kind in ("missing", "too_short"):
        return "[[rows]] is missing. Add it, with radius_mm, balls and ball_diameter_mm under it"
    if kind == "too_long":
        return f"{where} is given {limits['actual_length']} times. Give it {limits['max_length']} times at most"
    return f"{section} must be a section. Write its heading as {rig_terms.section(section or '')}, with its keys below"


def _suggest(key: str, section: str | None) -> str:
    known = list(_SECTIONS.get(section or "", Rig).model_fields)
    homes = [rig_terms.section(name) for name, model in _SECTIONS.items() if key in model.model_fields]
    if key in Rig.model_fields:
        return "Move it to the top of the file, above the first section"
    if homes:
        return f"It belongs under {' or '.join(homes)}"
    nearest = difflib.get_close_matches(key.lower()[:40], known, n=1, cutoff=0.5)
    return f"Did you mean {nearest[0]}? The keys here are {', '.join(known)}" if nearest else f"Use {', '.join(known)}"
