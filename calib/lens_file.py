"""Lens files: our own TOML, read and written, and the YAML that OpenCV's and ROS's calibration tools write."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import MISSING, asdict, fields
from itertools import accumulate
from pathlib import Path
from typing import Any

from basics.atomic import write_text
from basics.errors import RigError
from basics.text import plain_signs, read_text
from basics.toml import parse_toml
from calib.lens import LIKELY_FOCAL_DIAGONALS, Lens

LENS_NAME = "lens.toml"
FORMAT = 1
# OpenCV's sample program can add every corner that it found.
MAX_LENS_BYTES = 500_000
# The YAML parser's time grows with the square of this. A matrix needs three.
MAX_BRACKET_DEPTH = 20
MAX_SIDE_PX = 100_000
# A widescreen recording read as 4:3 gives 1.33; nothing real gives more than this.
MAX_FOCAL_RATIO = 1.5

_OPENCV_ORDER = ("k1", "k2", "p1", "p2", "k3")
_MATRIX_KEYS = ("cameramatrix", "k", "mtx", "intrinsicmatrix", "intrinsics")
_DISTORTION_KEYS = ("distortioncoefficients", "distcoeffs", "distcoeff", "distortion", "dist", "d")
_REMAKE = "Make the file again with: strobalance calibrate"


class _Fault(Exception):
    """What is wrong, to be told after the file's name."""


def load_lens(path: Path | str) -> Lens:
    """Read a lens file of either kind, whatever its name. Raises RigError."""
    path = Path(path)
    text = plain_signs(read_text(path, MAX_LENS_BYTES, RigError))
    try:
        is_yaml = re.search(r"""^(%YAML|["']?\w+["']?\s*:)""", text, re.MULTILINE) or text.lstrip().startswith("{")
        lens = _lens_from(_opencv_values(text) if is_yaml else _own_values(text))
    except _Fault as fault:
        raise RigError(f"{path}: {fault}.") from None
    if cause := why_impossible(lens):
        raise RigError(f"{path}: {cause}. {_REMAKE}.")
    return lens


def save_lens(path: Path, lens: Lens, note: str) -> None:
    """Write a lens file, with `note` as its first comment. Raises OutputError."""
    import tomlkit

    write_text(path, f"# {note}\n" + tomlkit.dumps({"format": FORMAT, **asdict(lens)}))


def why_impossible(lens: Lens) -> str | None:
    """Why no real camera has these values, if none has."""
    diagonal_px = math.hypot(lens.width, lens.height)
    for key, focal_px in (("fx_px", lens.fx_px), ("fy_px", lens.fy_px)):
        if not LIKELY_FOCAL_DIAGONALS[0] <= focal_px / diagonal_px <= LIKELY_FOCAL_DIAGONALS[1]:
            return f"{key} = {focal_px:g} cannot be a focal length in pixels of a {lens.width} x {lens.height} picture"
    if not 1 / MAX_FOCAL_RATIO < lens.fx_px / lens.fy_px < MAX_FOCAL_RATIO:
        return f"fx_px = {lens.fx_px:g} and fy_px = {lens.fy_px:g} should be nearly equal"
    if not (0 < lens.cx_px < lens.width and 0 < lens.cy_px < lens.height):
        return f"the centre cx_px = {lens.cx_px:g}, cy_px = {lens.cy_px:g} lies outside the picture"
    return None


def _lens_from(values: Mapping[str, Any]) -> Lens:
    known = {field.name: field.default is MISSING for field in fields(Lens)}
    if unknown := [key for key in values if key not in known]:
        raise _Fault(f"{unknown[0]:.40} is not a key of a lens file. The keys are format, {', '.join(known)}")
    if missing := [key for key, required in known.items() if required and key not in values]:
        raise _Fault(f"{missing[0]} is missing. {_REMAKE}")
    numbers: dict[str, Any] = {key: _number(key, value) for key, value in values.items()}
    for key in ("width", "height"):
        if not (numbers[key].is_integer() and 1 <= numbers[key] <= MAX_SIDE_PX):
            raise _Fault(f"the picture's {key} is given as {numbers[key]:g}. Give it in whole pixels")
        numbers[key] = int(numbers[key])
    return Lens(**numbers)


def _number(key: str, value: Any) -> float:
    try:
        if not isinstance(value, bool) and math.isfinite(float(value)):
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise _Fault(f"{key} must hold plain numbers, such as 701.5. {_REMAKE}")


def _own_values(text: str) -> dict[str, Any]:
    try:
        values = parse_toml(text)
    except ValueError as error:
        raise _Fault(f"this is neither a lens file nor OpenCV's YAML ({error}). {_REMAKE}") from None
    version = values.pop("format", None)
    if version is None:
        raise _Fault(f"this is not a lens file: it lacks the line format = {FORMAT}. {_REMAKE}")
    if version not in (FORMAT, str(FORMAT)):
        raise _Fault("the lens file is in a format that this version does not know. Update Strobalance")
    return values


def _opencv_values(text: str) -> dict[str, Any]:
    import yaml

    steps = (1 if bracket in "[{" else -1 for bracket in re.findall(r"[][{}]", text))
    if any(depth > MAX_BRACKET_DEPTH for depth in accumulate(steps, lambda depth, step: max(depth + step, 0))):
        raise _Fault("the YAML is damaged: its brackets are nested too deeply. Save it again")
    try:
        # "%YAML:1.0" is OpenCV's own spelling. The base loader leaves every value as text and acts on no tag.
        document = yaml.load(re.sub(r"^%YAML.*", "", text, flags=re.MULTILINE), yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError, ValueError, OverflowError) as error:
        place = getattr(error, "problem_mark", None)
        raise _Fault(f"the YAML is damaged{f' at line {place.line + 1}' if place else ''}. Save it again") from None
    values = (
        {key.lower().replace("_", ""): item for key, item in document.items()} if isinstance(document, dict) else {}
    )
    if values.get("fisheyemodel", "0") != "0" or values.get("distortionmodel") in ("equidistant", "fisheye"):
        raise _Fault(f"it holds a fisheye model, which is not supported. {_REMAKE}")

    matrix = _numbers(values, _MATRIX_KEYS, "camera_matrix")
    if len(matrix) != 9 or [matrix[index] for index in (1, 3, 6, 7, 8)] != [0, 0, 0, 0, 1]:
        raise _Fault(f"camera_matrix must be fx, 0, cx, 0, fy, cy, 0, 0, 1. {_REMAKE}")
    terms = _numbers(values, _DISTORTION_KEYS, "distortion_coefficients")
    if len(terms) < 4 or any(terms[len(_OPENCV_ORDER) :]):
        raise _Fault(f"distortion_coefficients must be k1, k2, p1, p2 and perhaps k3, and no others. {_REMAKE}")
    width, height = (values.get(f"image{side}", values.get(side)) for side in ("width", "height"))
    if isinstance(size := values.get("imagesize"), list) and len(size) == 2 and width is None:
        width, height = size
    if width is None or height is None:
        raise _Fault("the size of the pictures is missing. Add lines such as image_width: 1920 and image_height: 1080")
    focus = {"fx_px": matrix[0], "fy_px": matrix[4], "cx_px": matrix[2], "cy_px": matrix[5]}
    return {"width": width, "height": height, **focus, **dict(zip(_OPENCV_ORDER, terms, strict=False))}


def _numbers(values: Mapping[str, Any], keys: tuple[str, ...], name: str) -> list[float]:
    """A matrix's numbers, row by row, whether it is stored with rows, cols and data or as plain lists."""
    found = next((values[key] for key in keys if key in values), None)
    data = found.get("data") if isinstance(found, dict) else found
    if not isinstance(data, list):
        raise _Fault(f"{name} is missing, or is not a list of numbers. {_REMAKE}")
    # OpenCV's longest model has 14 terms; one more is kept so that a longer list is still refused.
    rows = [row[:15] if isinstance(row, list) else [row] for row in data[:15]]
    return [_number(name, value) for row in rows for value in row]
