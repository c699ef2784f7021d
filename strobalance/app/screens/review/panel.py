"""The fields and buttons beside a result: what settles its doubt, what the test still needs, and the files to open."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any
from urllib.parse import urlencode

from strobalance.answers.cut.history import Loop
from strobalance.answers.results import AccuracyResult, CameraResult, Result, SensitivityResult
from strobalance.app.guide import Guide
from strobalance.app.screens.controls import Part, Texts, action, group, number, typed_number, words
from strobalance.app.screens.review.figures import figure_fields
from strobalance.app.screens.review.history import entering, history_list, needs_cut, question_of, telling
from strobalance.app.screens.review.settings import TRIAL_RADIUS, cut_fields, setting_field, setting_fields
from strobalance.balance.cut.plan import Doubt
from strobalance.inputs.checks.mirrors import may_be_mirrored
from strobalance.inputs.entered.job import STAND_TESTS, Done, Job
from strobalance.inputs.grouping.mountings import Mountings
from strobalance.inputs.observation import Run
from strobalance.inputs.reasons import Rejection
from strobalance.report.page import REPORT_NAME, SHEET_NAME
from vision.media.files import is_camera_folder

MASS = "mass of "  # a trial mass's field is named by this and its runs in the ledger


def panel_of(
    job: Job,
    guide: Guide | None = None,
    doubts: Sequence[Doubt] = (),
    files: Sequence[str] = (),
    result: Result | None = None,
    loop: Loop | None = None,
    mountings: Mountings | None = None,
    tables: Sequence[str] = (),
) -> dict[str, Any]:
    """`files` are those that can be had of the result. Until there are runs, there is only the `job`."""
    question = question_of(loop) if loop else []
    second_start = bool(guide and guide.second_start)
    held = bool(doubts or question or second_start)
    following = _settling(doubts[0], result, loop) if doubts else []
    if loop and second_start:
        following += [*_starting_again(loop), action("Skip that, and cut", "job", {"one_start": True})]
    if job.test in ("camera", "lens"):
        following += _for_the_rig(job, result, files)
    actions = [_opening(file, held, guide) for file in files]
    if loop and not (loop.turns[-1].line.done or question):
        actions.append(entering("Enter what I did", loop.turns[-1], id="enter-step"))
    return {
        "held": held,
        "question": question,
        "next": following,
        "unused": _unused(mountings) if mountings else [],
        "fields": figure_fields(job, tables) if job.test in STAND_TESTS else _fields(job, result, loop),
        "actions": actions,
        "history": history_list(loop) if loop else [],
    }


def confirming_panel(loop: Loop, run: Run, is_app: bool) -> dict[str, Any]:
    """In place of a cut, until the user has looked at the picture that it rests on."""
    rig, name = loop.result.rig, run.file.name if run.shots else run.name
    told = {"runs": run.ledger_ids, "told": {"confirmed_deg": [round(ball.angle_deg, 2) for ball in run.balls]}}
    asked = [
        words(f"Is {name} read rightly?", "heading"),
        words(
            f"A ring must sit on every ball, and on nothing else. The rig's count of balls is {len(rig.ball_rows)}."
            + " The square must be on the middle of your mark." * bool(rig.marks)
        ),
        action("Yes, show the cut", "tell", told, main=True, only_in_view=name),
        words("If not, drag them into place, or take another picture.", "small"),
    ]
    unchecked = is_app and rig.camera is None and not loop.result.cuts_made
    return {"held": True, "question": asked, "next": _checking_camera() * unchecked, "history": history_list(loop)}


def _checking_camera() -> list[Part]:
    why = (
        "This rig's camera is not checked. Six photos of the stopped rotor show its real error, and whether it mirrors."
    )
    return [words(why, "note") | {"of_the_app": True}, _beginning("Check my camera", "camera")]


def _beginning(label: str, test: str) -> Part:
    return action(label, "helper", {"test": test}, leads=True, of_the_app=True)


def _for_the_rig(job: Job, result: Result | None, files: Sequence[str]) -> list[Part]:
    """What follows the camera's check, or a lens."""
    keep = [action("Keep it with the rig", "keep-with-rig", leads=True, main=True, of_the_app=True)] * bool(files)
    if job.test == "lens":
        return [*keep, action("Print a board", tab="../../api/board.pdf")]
    return keep + [_beginning("Calibrate the lens", "lens")] * (isinstance(result, CameraResult) and result.needs_lens)


def _settling(doubt: Doubt, result: Result | None, loop: Loop | None) -> list[Part]:
    """The main button, while a check comes before the result is acted on."""

    def confirming(label: str, setting: str, main: bool = True) -> Part:
        return action(label, "job", {"settings": {setting: True}}, main=main)

    correct_rig = action("Correct the rig", address="?rig", main=True)
    cut_after = [(turn, turn.line.done.cuts) for turn in (loop.turns if loop else ()) if turn.line.done]
    cut_after = [(turn, cuts) for turn, cuts in cut_after if cuts]
    match doubt:
        case "breached" if cut_after:
            deepest, _ = max(reversed(cut_after), key=lambda one: max(depth_mm for _, depth_mm in one[1]))
            return [entering("Correct the cut's depth", deepest, main=True)]
        case "cut_differs" | "no_change" if cut_after:
            label = "Correct the cut" if doubt == "cut_differs" else "Correct the history"
            return [entering(label, cut_after[-1][0], main=True)]
        case "bunched" if loop and not loop.turns[-1].line.done:
            return [entering("Enter the trial mass", loop.turns[-1], main=True)]
        case "no_fall" | "cannot_tell" if loop:
            return _starting_again(loop)
        case "disc_on":
            return [confirming("The disc was off", "disc_off")]
        case "mirrored" if result and may_be_mirrored(result.rig, result.machine_runs):
            return [confirming("Lettering reads rightly", "not_mirrored")]
        case "inches" | "estimated_rig":
            return [correct_rig]
        case "wrong_size":
            return [correct_rig, confirming("I measured again: it is right", "sizes_right", main=False)]
        case "two_sittings" if result:
            card = next(one for one in result.inputs[0].file.absolute().parents if not is_camera_folder(one))
            sort = action("Sort them into tests", address=f"../../?{urlencode({'card': card})}", main=True)
            return [sort, confirming("They are one test", "one_test", main=False)]
        case "two_groups" if isinstance(result, AccuracyResult) and result.groups:
            return [action("Show where the second group begins", run=result.groups[1][0], main=True)]
    return []


def _starting_again(loop: Loop) -> list[Part]:
    last = loop.turns[-1]
    return [] if last.line.done else [telling("I will start it again", last, Done(), main=True)]


def _opening(file: str, held: bool, guide: Guide | None) -> Part:
    if file == SHEET_NAME:
        # Whoever takes the sheet means to cut, so the next run must not pass for one more start.
        route = "job" if guide and guide.second_start else None
        return action(
            "Print the cut sheet", route, {"one_start": True}, file=file, prints=True, id="print", main=not held
        )
    if file == REPORT_NAME:
        return action("Report", file=file, main=bool(guide and guide.done and not held))
    return action("Workbook", file=file)


def _fields(job: Job, result: Result | None, loop: Loop | None) -> list[Part]:
    speed = setting_field(job, "rpm")
    if job.test == "sensitivity":
        radius = number("trial_radius_mm", TRIAL_RADIUS, job.trial_radius_mm, "mm", "needed")
        return [radius, speed, *(_masses(result) if isinstance(result, SensitivityResult) else ())]
    if job.test != "cut":
        return setting_fields(job, apart=True)
    if loop is None:
        return []
    shape = cut_fields(loop.result.rig.cut) if needs_cut(loop) and not loop.turns[-1].line.done else []
    return shape + [speed] * ("bunched" in loop.result.doubts)


def _masses(result: SensitivityResult) -> list[Part]:
    """The latest run is first, since its mass is the one that is asked for."""
    runs = [(run, mass_g) for run, mass_g in zip(result.observations, result.masses_g, strict=True) if run.unbalance]
    untold = [run for run, mass_g in runs if mass_g is None]
    which = untold[0].name if len(untold) == 1 else f"the {len(untold)} runs that lack one"
    none_on = {"runs": [one for run in untold for one in run.ledger_ids], "told": {"mass_g": 0}}
    fields = (number(MASS + "\n".join(run.ledger_ids), run.name, mass_g, "g", "needed") for run, mass_g in runs[::-1])
    return [
        words("The trial mass in each run", "heading"),
        group(action(f"No mass was on in {which}", "tell", none_on) if untold else None, label="none"),
        group(*fields, kind="masses", label="masses"),
    ]


def typed_masses(typed: Texts) -> dict[str, dict[str, Any]]:
    """What to tell the ledger of each run whose trial mass was typed. Raises UsageError."""
    return {
        run: {"mass_g": typed_number(mass_g, "The trial mass")}
        for name, mass_g in typed.items()
        if name.startswith(MASS)
        for run in name.removeprefix(MASS).split("\n")
    }


def _unused(mountings: Mountings) -> list[Part]:
    """Of the remounts, the pictures that cannot be used. Each may have used up a mounting, or not."""
    lines, last = [], 0
    for run, used in zip(mountings.runs, mountings.numbers, strict=True):
        if not run.unbalance and run.reason_code != Rejection.NO_ANGLES.code:
            said = f"used up mounting {used}." if used else "is not used, and uses up no mounting."
            told = {"runs": run.ledger_ids, "told": {"mounting": None if used else last + 1}}
            other = action("No, I repeated it" if used else "No, I turned the disc on", "tell", told)
            lines.append(group(words(f"{run.name} {said} "), other))
        last = used or last
    return lines
