"""What to do at the machine now, how many runs are still wanted, and when to stop."""

from __future__ import annotations

from dataclasses import dataclass, replace

from strobalance.app.trials import Trials
from strobalance.balance.cut import Doubt
from strobalance.balance.doubts import starts_wanted
from strobalance.balance.scatter import ADVISED_RUNS
from strobalance.balance.wall import LEAST_WALL_MM
from strobalance.inputs.job import Job, JobTest
from strobalance.inputs.observation import Run
from strobalance.loop import Loop
from strobalance.stand.sensitivity import AMPLE_BASELINES, Sensitivity

SHOOT = "Run the machine at full speed until the balls settle, and take one flash photo along the axis."
ADD = "Drop it on this page."
MEND = (
    "The last run cannot be used. Mend it on its picture, or repeat it. If nothing was cut since the run before, say "
    "so under History, and that run's advice holds again."
)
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
CHECKED_BY_A_RUN: set[Doubt] = {"bunched", "no_change", "no_fall", "cannot_tell", "unsure_direction"}
STUDY_RESTARTS = 10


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
    trials: Trials | None = None,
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
    if test == "spread":
        return _remounting(runs, mounts)
    if test == "accuracy":
        if good >= ADVISED_RUNS:
            more = f" Up to {STUDY_RESTARTS} runs narrow the interval." * (good < STUDY_RESTARTS)
            return Guide(f"{good} runs: enough", f"You can stop, and open the report.{more}", True)
        first = "Stop the machine, and leave the disc as it is." if runs else "Mount the disc, and mark the rotor."
        now = f"{first} {SHOOT} {ADD} One strobe video of all starts will also do."
        return _run_wanted(_wanted(good, ADVISED_RUNS), now)
    if test == "sensitivity":
        return _halving(trials, job.trial_radius_mm)
    if test == "track":
        if any(run.kind == "video" and run.unbalance for run in runs):
            return Guide("The run is recorded", "You can stop. Step through the video, or open the report.", True)
        film = "Switch the strobe on, start filming, and then start the machine. Film until the balls have been still"
        return _run_wanted("One video is wanted", f"{film} for three seconds, or on to rest for the rpm. {ADD}")
    return None


def _wanted(have: int, wanted: int) -> str:
    return f"{have} of {wanted} runs: {wanted - have} more wanted"


def _remounting(runs: tuple[Run, ...], mounts: int | None) -> Guide:
    if mounts is None:
        plan = "Give the number of mountings in a full turn below. Eight, at 45° each, is usual."
        return Guide(f"{len(runs)} runs so far", plan)
    if len(runs) >= mounts:
        return Guide(f"All {mounts} mountings are done", "You can stop, and open the report.", True)
    first = "Mark the disc, and mount it."
    if runs:
        first = (
            f"Stop and unplug. Loosen the disc, turn it a further {360 / mounts:.4g}° on the spindle, and tighten it."
        )
    return _run_wanted(_wanted(len(runs), mounts), f"{first} {SHOOT} {ADD}")


def _halving(trials: Trials | None, radius_mm: float | None) -> Guide:
    if radius_mm is None:
        return Guide("Where will the trial mass sit?", "Give its distance from the axis below.")
    if trials and None in trials.masses_g:
        name = trials.measured.observations[trials.masses_g.index(None)].name
        return Guide("Which mass was on?", f"Give the trial mass of {name} below, or 0 if there was none.")
    judged = trials.judged if trials and isinstance(trials.judged, Sensitivity) else None
    if judged is None or (not judged.trials and judged.baselines < AMPLE_BASELINES):
        count = _wanted(judged.baselines if judged else 0, AMPLE_BASELINES)
        return _run_wanted(count, f"With no trial mass, to see how far plain restarts differ. {SHOOT} {ADD}")
    if judged.limit_found or judged.next_mass_g is None:
        return Guide("The test is done", f"You can stop, and open the report. {judged.advice}", judged.limit_found)
    fix = "Stop and unplug, and fix that mass firmly at the same place as before."
    return _run_wanted(f"Next: {judged.next_mass_g:.3g} g", f"{judged.advice} {fix} {SHOOT} {ADD}")


def _cutting(loop: Loop, one_start: bool) -> Guide:
    last, cut = loop.turns[-1], loop.result.cut
    count = f"Run {len(loop.turns)}"
    if last.entered:
        first = {
            "cut": "The cut is entered. Clear the swarf away.",
            "added": "Check that the added mass is firm.",
            "trial": "Check that the trial mass is firm.",
        }
        if loop.result.rig.housing.radius_mm is None or loop.result.rig.estimated:
            first["cut"] += (
                " The rig is not measured, so neither is the wall over the race: run the machine only if "
                f"{LEAST_WALL_MM:g} mm or more is left."
            )
        now = f"{first.get(last.kind, 'Cut nothing yet.')} {SHOOT} {ADD}"
        return _run_wanted(f"{count} is done: one more wanted", now)
    if cut is None:
        return Guide(count, MEND if last.run.reason else "No cut can be given: read why below.")
    if cut.doubts:
        rules = SAFETY_RULES if CHECKED_BY_A_RUN & set(cut.doubts) else ()
        return Guide(f"{count}: check first", "Do not cut yet. Make the check that is named above.", rules=rules)
    if not cut.needed:
        return Guide(f"{count}: balanced", "Stop here. The housing is balanced, and the disc can go back on.", True)
    uncut = not (loop.orphans or any(turn.changes_housing for turn in loop.turns))
    if uncut and not one_start and cut.starts < starts_wanted(any(turn.had_trial for turn in loop.turns)):
        stop = "Stop, unplug, and take the trial mass off." if last.had_trial else "Let the machine stop."
        why = f"Stuck balls give a wrong cut, and show only when starts differ. {stop}"
        return replace(_run_wanted("Start it once more before you cut", f"{why} {SHOOT} {ADD}"), second_start=True)
    if cut.depth_mm is None and not cut.too_deep:
        return Guide(f"{count}: a cut is needed", "Choose the material and the shape below, to be told the depth.")
    if cut.too_deep and not cut.alternatives:
        return Guide(f"{count}: too deep", "No cut of this shape is safe. Choose a wider one, or add the mass instead.")
    what = "one of the safe cuts above" if cut.too_deep else "the cut"
    return Guide(f"{count}: a cut is needed", f"Stop and unplug. Print the sheet, make {what}, and enter it as made.")
