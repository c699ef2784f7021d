"""The cut as a loop: from the runs and what the user entered between them, the housing's states and the next cut."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any, Literal

from calib.angles import gap_deg
from calib.errors import UsageError
from strobalance import advice
from strobalance.balance.cut import Cut
from strobalance.balance.history import as_followed, assumed_warning
from strobalance.balance.metal import Made
from strobalance.inputs.bursts import by_start
from strobalance.inputs.files import Inputs
from strobalance.inputs.gather import Gathered, gather
from strobalance.inputs.job import Amount, Step
from strobalance.inputs.observation import Run
from strobalance.inputs.setup import open_inputs
from strobalance.options import Options, Progress, made_words
from strobalance.results import CutResult

KEY_LETTERS = 16
SAME_RUN_DEG = 0.7
ORPHANED = "A cut was entered after a run that is not among these. It still counts, since the metal is gone."
ACTED_ON = "The advice after the last run, {}, is entered as acted on, so it holds no longer."
RUN_AGAIN = " Run the machine again, and add that run."

Kind = Literal["cut", "added", "assumed", "again", "trial", "open"]


@dataclass(frozen=True)
class Turn:
    """A run, and what followed it."""

    run: Run
    key: str
    kind: Kind
    advice: Cut | None  # after it
    cuts: Sequence[Amount] = ()
    trial: Amount | None = None
    step: Step | None = None  # as it was entered
    had_trial: bool = False  # the run itself was made with a trial mass on

    @property
    def entered(self) -> bool:
        return self.step is not None

    @property
    def changes_housing(self) -> bool:
        return self.kind in ("cut", "added", "assumed")


@dataclass(frozen=True)
class Loop:
    result: CutResult  # after the last run
    turns: Sequence[Turn]
    orphans: Sequence[Step]
    fault: UsageError | None = None  # in the history, which leaves the last run without advice

    @property
    def is_cut(self) -> bool:
        """The advice has been acted on, and holds no longer."""
        return self.turns[-1].changes_housing

    def cuts_before(self, turn: Turn) -> list[Made]:
        earlier = takewhile(lambda one: one is not turn, self.turns)
        return [cut for cut, _, _ in _cuts_of(list(earlier), self.orphans)]


def cut(inputs: Inputs, options: Options, progress: Progress | None = None) -> CutResult:
    files, setup = open_inputs(inputs, options, "cut")
    # Before the pictures are read, so that a wrong rig is told at once.
    setup = advice.for_cutting(setup)
    gathered = gather(files, setup, progress)
    if setup.steps and options.start_counts == (1,):
        loop = loop_of(gathered)
        if loop.fault:
            raise loop.fault
        return loop.result
    entered = [words for step in setup.steps for words in step.made]
    if entered and options.made is None:
        gathered = _with_options(gathered, made=entered)
    return advice.cut_result(gathered)


def loop_of(gathered: Gathered) -> Loop:
    """Where nothing is entered, the advice is taken as followed. The options `made` and `trial_mass` override."""
    starts, steps, given = by_start(gathered), gathered.setup.steps, gathered.setup.options
    keyed = list(zip(starts.runs, keys_of(starts), strict=True))
    for entered in steps:
        _recognise(entered, keyed)
    if given.trial and len(keyed) > 1:
        steps = (Step.model_construct(after=keyed[-2][1][0], trial=given.trial), *steps)
    orphans = [step for step in steps if step.cuts and not any(step.after in keys for _, keys in keyed)]
    turns: list[Turn] = []
    states: list[list[Run]] = [[]]
    trial: Amount | None = None

    for run, keys in keyed:
        states[-1] += [] if trial else [run]
        runs = [*(one for state in states for one in state), *[run] * bool(trial)]
        counts = [len(state) for state in states]
        so_far = _with_options(
            replace(starts, runs=tuple(replace(one, taken=None) for one in runs)),
            made=_made(turns, orphans) if given.made is None else given.made,
            starts=counts if max(counts) > 1 else 1,
            trial_mass=trial or (given.trial if len(keyed) == 1 else None),
        )
        try:
            result = advice.cut_result(so_far, given.made is None and any(one.kind == "assumed" for one in turns))
            fault = None
        except UsageError as error:  # the history must stay in sight, to be mended
            result, fault = replace(advice.history_result(so_far), error=error.words), error
        turn = Turn(run, keys[0], "open" if run is starts.runs[-1] else "again", result.cut, had_trial=bool(trial))
        if step := next((step for step in steps if step.after in keys), None):
            kind: Kind = "cut" if step.cuts else "added" if step.added_mass else "trial" if step.trial else "again"
            turn = replace(turn, key=step.after, kind=kind, cuts=step.cuts, trial=step.trial, step=step)
        elif turn.kind == "again" and trial and result.trial != "overloaded":
            turn = replace(turn, kind="trial", trial=trial)
        elif turn.kind == "again" and run.unbalance and result.cut:
            followed = [] if result.cut.breached else as_followed(result.cut)
            turn = replace(turn, kind="assumed", cuts=[(one.angle_deg, one.depth_mm) for one in followed])
        turns.append(turn)
        trial = turn.trial
        states += [[]] if turn.changes_housing else []

    loop = Loop(result, turns, orphans, fault)
    if given.made is None:
        if loop.is_cut:
            told = _with_options(so_far, made=_made(turns, orphans))
            result = advice.history_result(replace(told, setup=advice.for_cutting(told.setup)))
            result = replace(result, error=ACTED_ON.format(run.name) + RUN_AGAIN * (not result.doubts))
            if "breached" in result.doubts:  # which is an answer, and one that gives no depth
                with suppress(UsageError):
                    result = advice.cut_result(told)
        result = _with_history(result, turns, orphans)
    if len(runs) < len(keyed):  # the counts leave out runs with a trial mass, so only the job can give them again
        result = replace(result, settings={name: one for name, one in result.settings.items() if name != "starts"})
    return replace(loop, result=result)


def _with_options(gathered: Gathered, **values: Any) -> Gathered:
    return replace(gathered, setup=replace(gathered.setup, options=replace(gathered.setup.options, **values)))


def _made(turns: Sequence[Turn], orphans: Sequence[Step]) -> list[str] | None:
    """None while all is assumed. An added mass stands as a cut of no depth."""
    if not (orphans or any(turn.kind in ("cut", "added") for turn in turns)):
        return None
    made = [words for step in orphans for words in step.made]
    for turn in turns:
        made += turn.step.made if turn.step else [made_words(*cut, None, None) for cut in turn.cuts]
        made += [made_words(0, 0, None, None)] * (turn.kind == "added")
    return made


def _cuts_of(turns: Sequence[Turn], orphans: Sequence[Step]) -> list[tuple[Made, bool, str | None]]:
    """Each with whether it is assumed, and the run that it followed."""
    sources = [(step.cuts, step, None) for step in orphans] + [(turn.cuts, turn.step, turn.run.name) for turn in turns]
    return [
        (Made(*cut, step.flat_width_mm, step.hole_diameter_mm) if step else Made(*cut), step is None, name)
        for cuts, step, name in sources
        for cut in cuts
    ]


def _with_history(result: CutResult, turns: Sequence[Turn], orphans: Sequence[Step]) -> CutResult:
    made = tuple(advice.cut_made(result.rig, *one) for one in _cuts_of(turns, orphans))
    assumed = [Made(one.angle_deg, one.depth_mm) for one in made if one.assumed]
    unsaid = result.cut and result.cut.needed and not result.cut.earlier_assumed
    remarks = [assumed_warning(assumed)] * bool(assumed and unsaid) + [ORPHANED] * bool(orphans)
    return replace(result, cuts_made=made, warnings=(*remarks, *result.warnings))


def _recognise(step: Step, keyed: list[tuple[Run, list[str]]]) -> None:
    """A photo that was saved again has other content, and is known by its balls. It then gets its old key too."""
    if step.balls_deg and not any(step.after in keys for _, keys in keyed):
        for run, keys in keyed:
            pairs = list(zip(run.balls, step.balls_deg, strict=False))
            if pairs and all(abs(gap_deg(ball.angle_deg, angle_deg)) < SAME_RUN_DEG for ball, angle_deg in pairs):
                keys.append(step.after)
                return


def keys_of(starts: Gathered) -> list[list[str]]:
    """For each run, one for each of its shots. They outlast a new name or a new place in the order."""
    content = {source.file: (source.sha256 or source.file.name)[:KEY_LETTERS] for source in starts.sources}
    seen: Counter[str] = Counter()
    keys = []
    for run in starts.runs:
        own = [content[file] for file in run.shots or (run.file,)]
        seen.update(own)
        keys.append([f"{one}:{seen[one]}" for one in own])
    return keys
