"""What to do at the machine now, how many runs are still wanted, and when to stop."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from strobalance.answers.cut.history import Loop
from strobalance.answers.results import CameraResult, Result, SensitivityResult, StandResult
from strobalance.balance.cut.plan import Doubt
from strobalance.balance.cut.wall import LEAST_WALL_MM
from strobalance.balance.scatter import ADVISED_RUNS, Scatter
from strobalance.inputs.entered.job import Job, JobTest
from strobalance.inputs.grouping.mountings import Mountings
from strobalance.inputs.observation import Run
from strobalance.stand.sensitivity import AMPLE_BASELINES
from strobalance.view.page_words import for_page

SHOOT = "Run the machine at full speed until the balls settle, and take one flash photo along the axis."
ADD = "Drop it on this page."
MEND = "The last run cannot be used. Mend it on its picture, or cut nothing and repeat it."
KEEP = "Press “Keep it with the rig”."
CHECK_PHOTOS = 6
STROBE_RULES = (
    "A strobed rotor looks still at full speed. Touch nothing until it is unplugged and stands in steady light.",
    "Flicker can cause seizures. Warn everyone before you switch a strobe on.",
)
SAFETY_RULES = (
    "Clamp the machine, keep its guard on, and wear eye protection. Keep out of the rotor's plane.",
    *STROBE_RULES,
    "Fix the camera, the lamp and their cables. Mark with paint, since a sticker can fly off.",
    "Never cut or scribe an abrasive disc: it can burst.",
)
CHECKED_BY_A_RUN: set[Doubt] = {"trial_on", "bunched", "no_change", "no_fall", "cannot_tell", "unsure_direction"}


@dataclass(frozen=True)
class Guide:
    count: str
    now: str
    done: bool = False
    rules: tuple[str, ...] = ()  # for safety, whenever a run is asked for
    second_start: bool = False  # one is asked for, and may be declined


def _run_wanted(count: str, now: str) -> Guide:
    return Guide(count, now, rules=SAFETY_RULES)


def guide_of(
    test: JobTest | None,
    runs: tuple[Run, ...],
    job: Job,
    mounts: int | None,
    loop: Loop | None,
    doubts: tuple[Doubt, ...],
    mountings: Mountings | None = None,
    result: Result | None = None,
) -> Guide | None:
    good = sum(run.unbalance is not None for run in runs)
    if "breached" in doubts:
        return Guide("Stop", "Leave the machine unplugged, and fit no disc to this housing.")
    if test == "cut":
        if loop:
            return _cutting(loop, job.one_start)
        return _run_wanted("No run yet", f"Take the disc off, and mark the housing. {SHOOT} {ADD}")
    if doubts:
        return Guide(f"{good} runs: check first", "Make the check that is named above.")
    if test == "camera":
        return _checking(result if isinstance(result, CameraResult) else None, good)
    if test == "spread":
        return _remounting(mountings, mounts)
    if test == "accuracy":
        if isinstance(result, Scatter) and result.has_enough_runs:
            return Guide(f"{good} runs: enough", "You can stop, and open the report.", True)
        first = "Stop the machine, and leave the disc as it is." if runs else "Mount the disc, and mark the rotor."
        now = f"{first} {SHOOT} {ADD} One strobe video of all starts will also do."
        if good < ADVISED_RUNS:
            return _run_wanted(_wanted(good, ADVISED_RUNS), now)
        return _run_wanted(
            f"{good} runs: the interval is still wide", f"More runs narrow it, and ten are usually enough. {now}"
        )
    if test == "sensitivity":
        return _halving(result if isinstance(result, SensitivityResult) else None, job.trial_radius_mm)
    if test == "track":
        if any(run.kind == "video" and run.unbalance for run in runs):
            return Guide("The run is recorded", "You can stop. Step through the video, or open the report.", True)
        film = "Switch the strobe on, start filming, and then start the machine. Film until the balls have been still"
        return _run_wanted("One video is wanted", f"{film} for three seconds, or on to rest for the rpm. {ADD}")
    return None


def stand_guide(test: JobTest | None, result: StandResult[Any] | None) -> Guide:
    """For a test that has no runs."""
    if result and test == "runout" and not result.found.passes:
        return Guide("The race must be trued", result.found.advice)
    if result and test == "runout" and not (result.found.radial and result.found.axial):
        return Guide("One more is wanted", "Measure the runout both radially and axially.")
    if test == "lens":
        shoot = (
            "Print the board, and glue it to something flat. With the camera set as for the rotor, take ten photos or a"
        )
        shoot += " short clip of it, tilted and in every corner of the picture. Drop them here."
        return (
            Guide("The lens is fitted", KEEP, True) if result else Guide("Pictures of a chessboard are wanted", shoot)
        )
    if result:
        return Guide("The test is done", "You can open the report.", True)
    if test == "runout":
        return Guide(
            "Readings are wanted",
            "Unplug the machine. Set a dial on the race, and turn the spindle by hand. Type the total (the highest "
            "reading less the lowest), or a reading for every 45° with spaces between. Or drop a table of them.",
        )
    now = "Measure at one point and speed, without the balancer and with it. Type the two amplitudes, or drop the "
    return _run_wanted("Two measurements are wanted", f"{now}accelerometer's tables and say which is which.")


def _checking(result: CameraResult | None, good: int) -> Guide:
    if result and not result.error:
        count = "The camera holds" if result.holds else "Mirrored" if result.mirrored else "Worse than stated"
        advice = " ".join([*map(for_page, result.advice), KEEP, "Wipe the grease out before you run the machine."])
        return Guide(count, advice, result.holds)
    return Guide(
        _wanted(good, CHECK_PHOTOS) if good < CHECK_PHOTOS else "More are wanted",
        "Unplug the machine, and hold each ball against the race's outer wall with grease. "
        "With the camera and the lamp as for a run, take six photos. Between them, turn the rotor by hand by a sixth, "
        "clockwise as the camera sees it. A short clip of one slow turn will also do. Drop them here.",
    )


def _wanted(have: int, wanted: int) -> str:
    return f"{have} of {wanted} runs: {wanted - have} more wanted"


def _remounting(mountings: Mountings | None, mounts: int | None) -> Guide:
    numbers = [number for number in mountings.numbers if number] if mountings else []
    if mounts is None:
        plan = "Give the number of mountings in a full turn below. Eight, at 45° each, is usual."
        return Guide(f"{len(numbers)} runs so far", plan)
    if mountings is None:
        return _run_wanted(_wanted(0, mounts), f"Mark the disc, and mount it. {SHOOT} {ADD}")
    if mountings.wanted > mounts:
        return Guide(f"All {mounts} mountings are done", "You can stop, and open the report.", True)
    turn = f"turn it a further {360 / mounts:.4g}° on the spindle"
    if mountings.wanted < max(numbers, default=0) or mountings.numbers[-1] not in (None, mountings.wanted - 1):
        turn = f"set it for mounting {mountings.wanted}, {(mountings.wanted - 1) * 360 / mounts:.4g}° on from the first"
    first = f"Stop and unplug. Loosen the disc, {turn}, and tighten it."
    if mountings.numbers[-1] is None and mountings.wanted > max(numbers, default=0):
        first = f"{mountings.runs[-1].name} is not used. Leave the disc as it is, and repeat that run."
    return _run_wanted(_wanted(len(numbers), mounts), f"{first} {SHOOT} {ADD}")


def _halving(trials: SensitivityResult | None, radius_mm: float | None) -> Guide:
    if radius_mm is None:
        return Guide("Where will the trial mass sit?", "Give its distance from the axis below.")
    if trials and None in trials.masses_g:
        name = trials.observations[trials.masses_g.index(None)].name
        return Guide("Which mass was on?", f"Give the trial mass of {name} below, or say that there was none.")
    judged = trials.judged if trials else None
    if judged is None or (not judged.trials and judged.baselines < AMPLE_BASELINES):
        count = _wanted(judged.baselines if judged else 0, AMPLE_BASELINES)
        return _run_wanted(count, f"With no trial mass, to see how far plain restarts differ. {SHOOT} {ADD}")
    if judged.limit_found or judged.next_mass_g is None:
        return Guide(
            "The test is done", f"You can stop, and open the report. {for_page(judged.advice)}", judged.limit_found
        )
    fix = "Stop and unplug, and fix that mass at the same place as before."
    return _run_wanted(f"Next: {judged.next_mass_g:.3g} g", f"{for_page(judged.advice)} {fix} {SHOOT} {ADD}")


def starts_wanted(tried: bool) -> int:
    """Before the first cut. Stuck balls may agree twice and pass a trial mass by chance, so a trial needs one more."""
    return 3 if tried else 2


def asks_again(loop: Loop, one_start: bool) -> bool:
    """Whether the page now asks for one more start, with nothing done to the housing."""
    last = loop.turns[-1]
    return last.done is None and (not last.line.balls_deg or _cutting(loop, one_start).second_start)


def _cutting(loop: Loop, one_start: bool) -> Guide:
    last, cut, rig = loop.turns[-1], loop.result.cut, loop.result.rig
    count = f"Run {len(loop.starts.runs)}"
    unmeasured = (
        f" The rig is not measured, so neither is the wall over the race: run the machine only if {LEAST_WALL_MM:g} mm "
        "or more is left."
    ) * (rig.housing.radius_mm is None or bool(rig.estimated))
    if loop.starts.setup.entered.conflicts:
        return Guide("Two job files", "Press “Open folder”, and keep only the right one.")
    if loop.untold or "order_unknown" in loop.result.doubts:
        return Guide(f"{count}: one question first", "Do not cut or run the machine yet. Answer the question above.")
    if last.done:
        first = "Cut nothing yet." + " Take the trial mass off." * bool(last.trial)
        if last.done.cuts:
            first = f"The cut is entered. Clear the swarf away.{unmeasured}"
        elif last.done.trial or last.done.added_mass:
            first = f"Check that the {'trial' if last.done.trial else 'added'} mass is screwed on firmly."
        return _run_wanted(f"{count} is done: one more wanted", f"{first} {SHOOT} {ADD}")
    if cut is None:
        return (
            _run_wanted(count, MEND) if last.run and last.run.reason else Guide(count, "No cut can be given: read why.")
        )
    if cut.doubts:
        rules = SAFETY_RULES if CHECKED_BY_A_RUN & set(cut.doubts) else ()
        return Guide(f"{count}: check first", "Do not cut yet. Make the check that is named above.", rules=rules)
    if not cut.needed:
        fit = unmeasured if unmeasured and cut.earlier_cuts else " The disc can go back on."
        return Guide(f"{count}: balanced", f"Stop here. The housing is balanced.{fit}", True)
    uncut = not any(turn.changes_housing for turn in loop.turns)
    if uncut and not one_start and cut.starts < starts_wanted(any(turn.trial for turn in loop.turns)):
        stop = "Stop, unplug, and take the trial mass off." if last.trial else "Let the machine stop."
        why = f"Stuck balls give a wrong cut, and show only when starts differ. {stop}"
        return replace(_run_wanted("Start it once more before you cut", f"{why} {SHOOT} {ADD}"), second_start=True)
    if cut.depth_mm is None and not cut.too_deep:
        return Guide(f"{count}: a cut is needed", "Choose the material and the shape below, to be told the depth.")
    if cut.too_deep and not cut.alternatives:
        return Guide(f"{count}: too deep", "No cut of this shape is safe. Choose a wider one, or add the mass instead.")
    what = "one of the safe cuts above" if cut.too_deep else "the cut"
    what = "take the trial mass off, " * bool(last.trial) + f"make {what}"
    return Guide(f"{count}: a cut is needed", f"Stop and unplug. Print the sheet, {what}, and enter it as made.")
