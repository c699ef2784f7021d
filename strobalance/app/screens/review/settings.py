"""The fields for what a test is, its settings and its cut's material and shape, and the job that they make."""

from __future__ import annotations

from typing import Any

from basics.errors import UsageError
from calib.rig import Cut
from strobalance.app.screens.controls import Part, Texts, choice, group, number, text, text_of, typed_number
from strobalance.inputs.entered.job import Job, JobTest, is_setting_for
from strobalance.report.sheet.cut_sheet import MATERIALS_G_CM3
from strobalance.view.page_words import SETTINGS

# In the study's order: each test's title, what the list of tests to choose from adds to that, and its purpose.
TESTS: dict[JobTest, tuple[str, str, str]] = {
    "capacity": ("Capacity", "", "From the rig alone. See how much unbalance the balls can cancel."),
    "runout": ("Runout", "", "Set a dial on the race, and turn it by hand. See whether it runs true."),
    "camera": ("Check my camera", "", "Turn the stopped rotor by hand. See the real error of your pictures' angles."),
    "lens": ("Calibrate the lens", "", "From pictures of a chessboard, if the camera's check asks for it."),
    "cut": (
        "Balance the housing",
        " (2.1)",
        "With no disc on. Find where to cut and how deep, cut, and run again until it is balanced.",
    ),
    "spread": (
        "Remounts",
        ": the spread (3.1)",
        "Mount one disc several times, turned further each time. See how much its unbalance differs.",
    ),
    "accuracy": (
        "Restarts",
        ": the accuracy (3.2)",
        "Leave the disc as it is, and start five times or more. See how exactly the balls repeat.",
    ),
    "track": ("Watch a start", "", "Film one start under a strobe. See how the balls move, and how soon they settle."),
    "sensitivity": (
        "Sensitivity",
        "",
        "Fix a trial mass, and halve it from run to run. See the least that the balls answer.",
    ),
    "vibration": ("Vibration", "", "Measure without the balancer and with it. See how much vibration it removes."),
}
SHAPES = {"flat_width_mm": "a flat, of width", "hole_diameter_mm": "a hole, of diameter"}
TRIAL_RADIUS = "Radius of the trial mass"


def choice_of_test(test: str | None) -> Part:
    tests = [(name, title + more) for name, (title, more, _) in TESTS.items()]
    return choice("test", "Which test is this?", test, [("", "Which test is this? Until then: angles only"), *tests])


def about_fields(job: Job, folder_name: str) -> list[Part]:
    return [
        text("name", "Name of the test", job.name, folder_name),
        text("disc", "Disc", job.disc, "such as 125 mm cutting"),
        text("notes", "Notes", job.notes, "such as the oil", most_letters=2000),
    ]


def setting_field(job: Job, name: str) -> Part:
    setting, value = SETTINGS[name], job.settings.get(name)
    if not setting.choices:
        return number(name, setting.label, value, setting.unit, setting.blank)
    choices = {"": setting.blank} | {text_of(one): label for one, label in setting.choices}
    return choice(name, setting.label, value if text_of(value) in choices else None, choices.items())


def setting_fields(job: Job, apart: bool) -> list[Part]:
    """Those that are `apart` stand in the test's panel, and the others under Settings."""
    names = (name for name, one in SETTINGS.items() if one.apart == apart and is_setting_for(name, job.test))
    return [setting_field(job, name) for name in names]


def cut_fields(cut: Cut) -> list[Part]:
    shown = _cut_texts(cut)
    materials = [("", "choose…"), *((name, name) for name in (*MATERIALS_G_CM3, "other"))]
    size = "Size of the cut in millimetres: a flat's width along the axis, or a hole's diameter"
    return [
        choice("material", "Housing's material", shown["material"], materials),
        number("density", "Its density", shown["density"], "g/cm³", only_if=("material", "other")),
        group(
            choice("shape", "Shape of the cut", shown["shape"], SHAPES.items()),
            number("size", size, shown["size"], "mm"),
            kind="row",
            label="shape",
        ),
    ]


def _cut_texts(cut: Cut) -> dict[str, str]:
    named = next((name for name, density in MATERIALS_G_CM3.items() if density == cut.density_g_cm3), None)
    return {
        "material": named or ("other" if cut.density_g_cm3 else ""),
        "density": "" if named else text_of(cut.density_g_cm3),
        "shape": "hole_diameter_mm" if cut.hole_diameter_mm else "flat_width_mm",
        "size": text_of(cut.hole_diameter_mm or cut.flat_width_mm),
    }


def job_change(typed: Texts, cut: Cut) -> tuple[dict[str, Any], dict[str, str]]:
    """The job's new values, and the texts that mean nothing until another field is filled in. Raises UsageError.

    `cut` is the material and shape that the fields showed.
    """
    change: dict[str, Any] = {
        name: typed[name].strip() or None for name in typed.keys() & {"test", "name", "disc", "notes"}
    }
    if "trial_radius_mm" in typed:
        change["trial_radius_mm"] = typed_number(typed["trial_radius_mm"], TRIAL_RADIUS)
    settings = {name: _setting(name, typed[name]) for name in typed.keys() & SETTINGS.keys()}
    shown, incomplete = _cut_texts(cut) | dict(typed), list[str]()
    if typed.keys() & {"material", "density"}:
        is_other = shown["material"] == "other"
        density = typed_number(shown["density"], "The density") if is_other else MATERIALS_G_CM3.get(shown["material"])
        settings["density_g_cm3"] = density
        incomplete += ["material", "density"] * (is_other and density is None)
    if typed.keys() & {"shape", "size"}:
        size_mm = typed_number(shown["size"], "The cut's size")
        settings |= {shape: size_mm if shape == shown["shape"] else None for shape in SHAPES}
        incomplete += ["shape", "size"] * (size_mm is None)
    return change | {"settings": settings}, {name: shown[name] for name in incomplete}


def _setting(name: str, typed: str) -> bool | float | str | None:
    setting = SETTINGS[name]
    if not (setting.choices and typed):
        return typed_number(typed, setting.label)
    if (chosen := next((value for value, _ in setting.choices if text_of(value) == typed), None)) is None:
        raise UsageError(f"{setting.label}: “{typed}” is not one of the choices.")
    return chosen
