"""What to do at the machine now, how many runs are still wanted, and when to stop."""

from __future__ import annotations

from dataclasses import dataclass

from strobalance.app.loop import Loop
from strobalance.balance.scatter import ADVISED_RUNS
from strobalance.inputs.observation import Run
from strobalance.options import Test

SHOOT = "Run the machine at full speed until the balls settle, and take one flash photo along the axis."
ADD = "Copy it into this folder, or drop it on this page."
MEND = (
    "The last run cannot be used. Mend it on its picture, or repeat it. If nothing was cut since the run before, say "
    "so under History, and that run's advice holds again."
)
STUDY_RESTARTS = 10


@dataclass(frozen=True)
class Guide:
    count: str
    now: str
    done: bool = False


def guide_of(test: Test | None, runs: tuple[Run, ...], mounts: int | None, loop: Loop | None) -> Guide | None:
    good = sum(run.unbalance is not None for run in runs)
    if test == "cut":
        return (
            _cutting(loop) if loop else Guide("No run yet", f"Take the disc off, and mark the housing. {SHOOT} {ADD}")
        )
    if test == "spread":
        return _remounting(runs, mounts)
    if test == "accuracy":
        if good >= ADVISED_RUNS:
            more = f" Up to {STUDY_RESTARTS} runs narrow the interval." * (good < STUDY_RESTARTS)
            return Guide(f"{good} runs: enough", f"You can stop, and open the report.{more}", True)
        first = "Stop the machine, and leave the disc as it is." if runs else "Mount the disc, and mark the rotor."
        return Guide(_wanted(good, ADVISED_RUNS), f"{first} {SHOOT} {ADD} One strobe video of all starts will also do.")
    if test == "track":
        if any(run.kind == "video" and run.unbalance for run in runs):
            return Guide("The start is recorded", "You can stop. Step through the video, or open the report.", True)
        film = "Switch the strobe on, start filming, and then start the machine. Film until the balls have been still"
        return Guide("One video is wanted", f"{film} for three seconds. {ADD}")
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
    return Guide(_wanted(len(runs), mounts), f"{first} {SHOOT} {ADD}")


def _cutting(loop: Loop) -> Guide:
    last, cut = loop.turns[-1], loop.result.cut
    count = f"Run {len(loop.turns)}"
    if last.entered:
        first = {"cut": "The cut is entered. Clear the swarf away.", "trial": "Check that the trial mass is firm."}
        return Guide(f"{count} is done: one more wanted", f"{first.get(last.kind, 'Cut nothing yet.')} {SHOOT} {ADD}")
    if cut is None:
        return Guide(count, MEND if last.run.reason else "No cut can be given: read why below.")
    if cut.doubts:
        return Guide(f"{count}: check first", "Do not cut yet. Make the check that is named above.")
    if not cut.needed:
        return Guide(f"{count}: balanced", "Stop here. The housing is balanced, and the disc can go back on.", True)
    if cut.depth_mm is None and not cut.too_deep:
        return Guide(f"{count}: a cut is needed", "Choose the material and the shape below, to be told the depth.")
    if cut.too_deep and not cut.alternatives:
        return Guide(f"{count}: too deep", "No cut of this shape is safe. Choose a wider one, or add the mass instead.")
    what = "one of the safe cuts below" if cut.too_deep else "the cut"
    return Guide(f"{count}: a cut is needed", f"Stop and unplug. Print the sheet, make {what}, and enter it as made.")
