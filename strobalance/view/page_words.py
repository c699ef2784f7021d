"""The page's settings by their labels, and the commands' messages in the page's terms."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields

from basics.messages import Message, Terms, option, worded
from calib import rig
from strobalance.options import Options
from strobalance.view.wording import sentence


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
    "disc_off": Setting("The disc", choices=((True, "was off in these runs"),), blank="may have been on"),
    "not_mirrored": Setting("The pictures", choices=((True, "are not mirrored"),), blank="may be mirrored"),
    "sizes_right": Setting(
        "The rig's lengths", choices=((True, "were measured again"),), blank="are held to the pictures"
    ),
    "one_test": Setting("A card's runs", choices=((True, "are all of one test"),), blank="may be of several tests"),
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
# The figures that are typed for the tests that have no runs.
FIGURES = {
    "mass_kg": SETTINGS["mass_kg"],
    "rpm": SETTINGS["rpm"],
    "grade": Setting("Wanted grade, G", "mm/s", blank="none"),
    "table": Setting("The dial's readings"),
    "radial_mm": Setting("Radial readings", "mm"),
    "axial_mm": Setting("Axial readings", "mm"),
    "limit_mm": Setting("Limit", "mm", blank="0.01"),
    "without": Setting("Without the balancer", blank="needed"),
    "with_": Setting("With the balancer", blank="needed"),
    "bare": Setting("The bare machine", blank="not measured"),
    "m_s2_per_count": Setting("One count is", "m/s²", blank="not known"),
    "pulses_per_turn": Setting("Tacho pulses a turn", blank="1"),
    "column": Setting("Signal's heading"),
    "corners": Setting("Inner corners", blank="9x6"),
    "rate_hz": Setting("Samples a second", blank="from the times"),
}

_OPTIONS = {field.name: f"the {field.name.replace('_', ' ')} option" for field in fields(Options)}
_OPTIONS |= {name: f"“{setting.label}”" for name, setting in (SETTINGS | FIGURES).items()}
_OPTIONS |= {"made": "A cut", "trial_mass": "The trial mass"}
_UNITS = {"_g_cm3": " g/cm³", "_mm": " mm", "_g": " g", "_deg": "°"}


def _rig_terms() -> Iterator[tuple[str, str]]:
    """The form has labels where the file has sections and keys."""
    yield from {"[[rows]] 1": "the outer row", "[[rows]] 2": "the inner row", "within": "{where}'s {what}"}.items()
    yield from ((f"[{part}]", f"the {part}") for part in ("housing", "disc", "cut"))
    yield from ((f"[[marks]] {number}", f"mark {number}") for number in range(1, rig.MAX_MARKS + 1))
    for part in (rig.Row, rig.Housing, rig.Mark, rig.Disc, rig.Cut):
        for key in part.model_fields:
            ending = next((ending for ending in _UNITS if key.endswith(ending)), "")
            label = key.removesuffix(ending).replace("_", " ")
            yield f"key {key}", label
            yield f"entry {key}", f"{label} {{value}}{_UNITS.get(ending, '')}"


LABELS: Terms = {**{option(name): label for name, label in _OPTIONS.items()}, **dict(_rig_terms())}
PAGE: Terms = {
    **LABELS,
    "overlay": "the picture",
    "an_overlay": "the picture",
    "how_to_answer": "",  # the page has a button for each
    "where_fields": "The workbook has the angles and unbalance in each field.",
    "on_picture": "on the picture",
    # The rig.
    "rig_file": "the rig",
    "add_mark": "add it under “Edit rig”",
    "add_key": "Fill it in",
    "check_race": "Check both diameters",
    "choose_rig": "Move one of them away",
    "enter_measured": "type the figures under “Edit rig”",
    "give_cut_radius": "give the rim's diameter under “Edit rig”",
    "give_disc_mark": "point at that mark under “Edit rig”",
    "mark_on_disc": "the mark is on the disc",
    "rim_radius": "the rim's diameter under “Edit rig”",
    # The history.
    "drop_trial": "Change it under History",
    "earlier_sizes": "enter the earlier cuts as made, under History",
    "enter_trial": "Enter the mass under “Enter what I did”, and add that run",
    "in_history": "under History",
    "past_axis": "A cut under History goes past the axis. Check its depth.",
    "say_cuts": "say what you did between the runs",
    "say_history": "the depth follows once you have answered",
    "say_so": "say so",
    "trial_over": "Take the trial mass off",
    # Settings.
    "give": "set {option} under Settings",
    "give_frame_rate": "set “Slow motion” under Settings to the true rate divided by that one",
    "part_clips": "set “Clips in a row” to “are separate” under Settings",
    "give_speed": "give the working speed",
    "give_order": "set “Order of runs” to “by {by}” under Settings",
    "job_used": "What was entered for this test is used: {used}.",
    "keep_shots_apart": "set “Shots are one start within” to 0 under Settings",
    "job_setting": "{option} {value}",
    "mend_setting": "Mend it under Settings",
    "material": "the material",
    "order_by": "The order “by {by}”",
    "say_mounts": "repeat it, or say that it used its mounting up",
    "shape": "the shape",
    "turn_other_way": "change “The disc is turned”",
    "with_cut_options": "With these settings",
    "with_mounts": "above",
    "tell_test": "Open it, and say which test it is",
    # Files.
    "batch_below": "Choose the one that has them.",
    "check_corrections": "Put it back, or open the test again",
    "calibrate_lens": "press “Calibrate the lens”",
    "no_rig": "It has no rig yet. Open it, and set one up.",
    "make_rig": " Set one up under “Edit rig”.",
    "other_corrections": "{file} is not used, since the corrections are kept in another file.",
    "technical": "",
    "name_folder": "choose their folder",
    "other_folder": "Move one of them away",
    "read_as_film": "A film in that form can only be read with the track command",
}


def for_page(words: Message | str) -> str:
    return worded(words, PAGE)


def page_sentence(words: Message | str) -> str:
    return sentence(for_page(words))
