"""The cut as a loop: from the runs and what the user entered between them, the housing's states and the next cut."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from calib.angles import gap_deg
from calib.errors import UsageError
from strobalance import answers
from strobalance.balance.history import ASSUMED, as_followed
from strobalance.inputs.bursts import by_start
from strobalance.inputs.gather import Gathered
from strobalance.inputs.job import Amount, Step
from strobalance.inputs.observation import Run
from strobalance.options import made_words
from strobalance.results import CutResult

KEY_LETTERS = 16
SAME_RUN_DEG = 0.7
ORPHANED = "A cut was entered after a run that is no longer in the folder. It still counts, since the metal is gone."


@dataclass(frozen=True)
class Turn:
    """A run, and what followed it."""

    run: Run
    key: str
    kind: Literal["cut", "assumed", "again", "trial", "open"]
    cuts: Sequence[Amount] = ()
    trial: Amount | None = None
    step: Step | None = None  # as it was entered
    had_trial: bool = False  # the run itself was made with a trial mass on

    @property
    def entered(self) -> bool:
        return self.step is not None


@dataclass(frozen=True)
class Loop:
    result: CutResult  # after the last run
    turns: Sequence[Turn]
    orphans: Sequence[Step]

    @property
    def is_cut(self) -> bool:
        """The advice has been acted on, and holds no longer."""
        return self.turns[-1].kind == "cut"


def loop_of(gathered: Gathered, steps: Sequence[Step]) -> Loop:
    """Where nothing is entered, the advice is taken as followed, as the command does."""
    starts = by_start(gathered)
    keyed = list(zip(starts.runs, _keys(starts), strict=True))
    for entered in steps:
        _recognise(entered, keyed)
    orphans = [step for step in steps if step.cuts and not any(step.after in keys for _, keys in keyed)]
    turns: list[Turn] = []
    states: list[list[Run]] = [[]]
    trial: Amount | None = None

    def result_after(run: Run) -> CutResult:
        told = [words for step in orphans for words in _as_made(step.cuts, step)]
        told += [words for turn in turns for words in _as_made(turn.cuts, turn.step)]
        assumed = [cut for turn in turns if not turn.entered for cut in turn.cuts]
        counts = [len(state) for state in states]
        options = replace(
            starts.setup.options,
            made=told if len(told) > len(assumed) else None,
            starts=counts if max(counts) > 1 else 1,
            trial_mass=trial,
        )
        runs = [replace(one, taken=None) for one in (*(one for state in states for one in state), *[run] * bool(trial))]
        try:
            result = answers.cut_result(replace(starts, setup=replace(starts.setup, options=options), runs=tuple(runs)))
        except UsageError as error:  # the history must stay in sight, to be mended
            return replace(answers.cut_result(replace(starts, runs=(run,))), cut=None, error=str(error))
        words = "; ".join(f"{depth_mm:.2f} mm at {angle_deg:.1f}°" for angle_deg, depth_mm in assumed)
        remarks = [ASSUMED.format(words)] * bool(assumed and options.made and result.cut and result.cut.needed) + [
            ORPHANED
        ] * bool(orphans)
        return replace(result, warnings=(*result.warnings, *remarks))

    for run, keys in keyed:
        states[-1] += [] if trial else [run]
        result = result_after(run)
        turn = Turn(run, keys[0], "open" if run is starts.runs[-1] else "again", had_trial=bool(trial))
        if step := next((step for step in steps if step.after in keys), None):
            kind: Literal["cut", "trial", "again"] = "cut" if step.cuts else "trial" if step.trial else "again"
            turn = replace(turn, key=step.after, kind=kind, cuts=step.cuts, trial=step.trial, step=step)
        elif turn.kind == "again" and trial and result.trial != "overloaded":
            turn = replace(turn, kind="trial", trial=trial)
        elif turn.kind == "again" and run.unbalance and result.cut:
            turn = replace(
                turn, kind="assumed", cuts=[(one.angle_deg, one.depth_mm) for one in as_followed(result.cut)]
            )
        turns.append(turn)
        trial = turn.trial
        states += [[]] if turn.kind in ("cut", "assumed") else []
    return Loop(result, turns, orphans)


def _as_made(cuts: Sequence[Amount], step: Step | None) -> list[str]:
    return [
        made_words(*cut, step.flat_width_mm if step else None, step.hole_diameter_mm if step else None) for cut in cuts
    ]


def _recognise(step: Step, keyed: list[tuple[Run, list[str]]]) -> None:
    """A photo that was saved again has other content, and is known by its balls. It then gets its old key too."""
    if step.balls_deg and not any(step.after in keys for _, keys in keyed):
        for run, keys in keyed:
            pairs = list(zip(run.balls, step.balls_deg, strict=False))
            if pairs and all(abs(gap_deg(ball.angle_deg, angle_deg)) < SAME_RUN_DEG for ball, angle_deg in pairs):
                keys.append(step.after)
                return


def _keys(starts: Gathered) -> list[list[str]]:
    """For each run, one for each of its shots. They outlast a new name or a new place in the order."""
    content = {source.file: (source.sha256 or source.file.name)[:KEY_LETTERS] for source in starts.sources}
    seen: Counter[str] = Counter()
    keys = []
    for run in starts.runs:
        own = [content[file] for file in run.shots or (run.file,)]
        seen.update(own)
        keys.append([f"{one}:{seen[one]}" for one in own])
    return keys
