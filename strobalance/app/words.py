"""The page's settings by their labels, and the commands' messages in the page's terms."""

from __future__ import annotations

import re
from dataclasses import dataclass, fields

from strobalance.options import Options, option


@dataclass(frozen=True)
class Setting:
    label: str
    unit: str = ""
    choices: tuple[tuple[str | bool | float, str], ...] = ()  # besides leaving it open
    blank: str = "automatic"
    apart: bool = False  # the page asks for it in the test's own panel


SETTINGS = {
    "density_g_cm3": Setting("Material", "g/cm³", apart=True),
    "flat_width_mm": Setting("Width of the flat", "mm", apart=True),
    "hole_diameter_mm": Setting("Diameter of the hole", "mm", apart=True),
    "mounts": Setting("Mountings in a full turn", "", apart=True),
    "anticlockwise": Setting("The disc is turned", "", ((True, "anticlockwise"),), "clockwise", True),
    "tolerance_gmm": Setting("Tolerance", "g·mm", blank="2 % of capacity"),
    "disc_off": Setting("The disc", choices=((True, "was off in these runs"),), blank="as the rig has it"),
    "cut_radius_mm": Setting("Radius of a mass to add", "mm", blank="the rig's"),
    "screw_holes": Setting("Screw holes", "", blank="none"),
    "screw_radius_mm": Setting("Radius of the screw holes", "mm", blank="none"),
    "screw_angle_deg": Setting("First screw hole, from the mark", "°", blank="0"),
    "mass_kg": Setting("Rotor's mass", "kg", blank="unknown"),
    "rpm": Setting("Working speed", "rpm", blank="unknown"),
    "order": Setting(
        "Order of runs", choices=(("times", "by times"), ("numbers", "by numbers"), ("names", "by names"))
    ),
    "burst_s": Setting("Shots are one start within", "s"),
    "join": Setting("Clips in a row", choices=((True, "are one take"), (False, "are separate"))),
    "fields": Setting("Fields", choices=(("top", "top first"), ("bottom", "bottom first"), ("none", "whole frames"))),
    "slow_motion": Setting("Slow motion", "×"),
    "pixel_aspect": Setting("Pixel width over height"),
}

_PHRASES = (
    (r"give the cuts as they were made with --made", "change them under History"),
    (r"give the earlier cuts theirs, as in --made.*", "enter the earlier cuts as made, under History."),
    (r"say so with --made or --starts", "say so under History"),
    (r"Add that run, and give the mass with --trial-mass", "Enter the mass under “Enter what I did”, and add that run"),
    (r"Take the trial mass off, and leave its run out from now on", "Take the trial mass off"),
    (
        r"--trial-mass checks balls (.*) Leave it and its run out",
        r"A trial mass checks balls \1 Change it under History",
    ),
    (r"--trial-mass", "The trial mass"),
    (r"--made has a cut that goes past the axis.*", "A cut under History goes past the axis. Check its depth."),
    (r"^--made", "A cut"),
    (r"^give (--density-g-cm3( and )?)?(--flat-width-mm or --hole-diameter-mm)?$", "choose the material and the shape"),
    (r"^give radius_mm under \[housing].*", "give the rim's diameter under “Edit rig”"),
    (r"^give the radius of the cut with.*", "give the rim's diameter under “Edit rig”"),
    (r"put the figures in the rig file in place of .*", "type the figures under “Edit rig”."),
    (r"\[\[marks]] has on = \"disc\"", "the mark is on the disc"),
    (r"add (\[\[marks]]|it) to the rig file", "add it under “Edit rig”"),
    (r", and give only that mark, with on = \"disc\"", ", and point at that mark under “Edit rig”"),
    (
        r"With --cut-radius-mm.*screw_holes and screw_radius_mm go.*",
        "Give both the screw holes' count and their radius.",
    ),
    (r"With --cut-radius-mm.*radius_mm = (\S+) lies outside.*", r"A radius of \1 mm lies outside the housing."),
    (r"With --cut-radius-mm and the screw holes", "With these settings"),
    (r"To read those.*, name (that|them)\.", "To read those, choose their folder."),
    (r"(give|leave out) --anticlockwise", "change “The disc is turned”"),
    (r"with --mounts", "above"),
    (r"If it is a film, use track with --frame-rate", "A film in that form can only be read with the track command"),
    (r"Choose (another --out|one with --rig)", "Move one of them away"),
    (r"give --frame-rate", "give --slow-motion"),
    (r"give --no-join", "set “Clips in a row” under Settings"),
    (r"give --burst-s 0", "set “Shots are one start within” to 0 under Settings"),
    (r"--order (times|numbers)", "--order"),
    (r"on the review page", "on the picture"),
)
_FLAGS = {option(field.name): field.name for field in fields(Options)}
_FLAG = re.compile(rf"(?<![^\s(])([Gg]ive )?({'|'.join(_FLAGS)})(?![\w-])")


def for_page(text: str) -> str:
    for phrase, instead in _PHRASES:
        text = re.sub(phrase, instead, text)
    return _FLAG.sub(_named, text)


def _named(found: re.Match[str]) -> str:
    name = _FLAGS[found[2]]
    label = f"“{SETTINGS[name].label}”" if name in SETTINGS else f"the {name.replace('_', ' ')} option"
    return f"{'S' if found[1][0] == 'G' else 's'}et {label} under Settings" if found[1] else label


_RIG_PHRASES = (
    (r"(?m)^rig\.toml: ", ""),
    (r"\[\[rows]] 1", "the outer row"),
    (r"\[\[rows]] 2", "the inner row"),
    (r"\[\[marks]]", "mark"),
    (r"Check that (radius_mm in \[\[rows]]|it) is a radius, not a diameter", "Check both diameters"),
    (r"\[(housing|disc|cut)]", r"the \1's"),
    (r"\b([a-z_]+?)_(mm|g|deg) = ([-\d.]+)", r"\1 \3 \2"),
    (r"\b([a-z_]+?)_(mm|g|deg)\b", r"\1"),
    (r"(?<=[a-z])_(?=[a-z])| =", " "),
)


def for_rig_form(text: str) -> str:
    """The form has labels where the file has keys."""
    for phrase, instead in _RIG_PHRASES:
        text = re.sub(phrase, instead, text)
    return text[:1].upper() + text[1:]
