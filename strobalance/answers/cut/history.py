"""A housing's history of runs and cuts, from the job's ledger or from the options that override it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise

from basics.errors import UsageError
from strobalance.answers.cut import advice
from strobalance.answers.cut.advice import History, Stage
from strobalance.answers.results import CutResult
from strobalance.balance.cut.changes import Change
from strobalance.balance.cut.metal import Made
from strobalance.balance.cut.plan import Cut
from strobalance.inputs.entered.job import Amount, Done, LedgerRun
from strobalance.inputs.folder.files import Inputs
from strobalance.inputs.gather import Angles, Gathered, read_runs
from strobalance.inputs.grouping.bursts import by_start
from strobalance.inputs.observation import Run
from strobalance.options import Options, Progress, refusal


@dataclass(frozen=True, eq=False)
class Turn:
    """One round of measuring and cutting: a start of the machine, and what the user did after it."""

    line: LedgerRun
    run: Run | None  # None if its file or row has left the folder
    done: Done | None = None  # None until the user says what was done
    trial: Amount | None = None  # the trial mass that was fixed during this run

    @property
    def name(self) -> str:
        return self.run.name if self.run else f"{self.line.name or 'a run'} (gone)"

    @property
    def changes_housing(self) -> bool:
        return bool(self.done and (self.done.cuts or self.done.added_mass))


@dataclass(frozen=True)
class Loop:
    """A cut test as the page lists it: every round so far, and the advice after the last."""

    starts: Gathered
    turns: Sequence[Turn]
    result: CutResult  # after the last run

    @cached_property
    def untold(self) -> Turn | None:
        """The first turn for which the user has not said what was done before the next run."""
        return next((turn for turn in self.turns[:-1] if turn.done is None), None)

    @cached_property
    def untold_advice(self) -> Cut | None:
        return self.advice_after(self.untold) if self.untold else None

    def cuts_before(self, turn: Turn) -> tuple[Made, ...]:
        return self._cuts_before[turn]

    @cached_property
    def _cuts_before(self) -> dict[Turn, tuple[Made, ...]]:
        own = (tuple(turn.done.made) if turn.done else () for turn in self.turns)
        return dict(zip(self.turns, accumulate(own, initial=()), strict=False))

    def advice_after(self, turn: Turn) -> Cut | None:
        """The cut that was advised when this turn's run was the latest."""
        so_far = [*self.turns[: self.turns.index(turn)], replace(turn, done=None)]
        runs = tuple(one.run for one in so_far if one.run)
        return _result_or_fault(replace(self.starts, runs=runs), so_far).cut if turn.run else None


def cut(inputs: Inputs | Angles, options: Options, progress: Progress | None = None) -> CutResult:
    starts = by_start(read_runs(inputs, options, progress, "cut", advice.for_cutting))
    return advice.cut_result(starts, _history(turns_of(starts), starts))


def loop_of(gathered: Gathered) -> Loop:
    starts = by_start(gathered)
    return Loop(starts, turns := turns_of(starts), _result_or_fault(starts, turns))


def _result_or_fault(starts: Gathered, turns: Sequence[Turn]) -> CutResult:
    """A usage error becomes the result's error, so that the page still shows the history and it can be mended."""
    history = _history(turns, starts)
    try:
        return advice.cut_result(replace(starts, setup=advice.for_cutting(starts.setup)), history)
    except UsageError as error:
        return replace(advice.history_result(starts, history), error=error.words)


def turns_of(starts: Gathered) -> list[Turn]:
    """The ledger's lines joined to their runs. The shots of one start have a line each, and make one turn."""
    run_of = {one: run for run in starts.runs for one in run.ledger_ids}
    turns: list[Turn] = []
    for line in starts.setup.entered.runs:
        if not ((run := run_of.get(line.id)) or line.gone or line.done):  # a copy of another run
            continue
        if not (run and line.id != run.ledger_ids[0]):
            turns.append(Turn(line, run, line.done))
        elif line.done and turns[-1].done:  # two shots with an entry each were later combined: keep both entries
            turns.append(Turn(line, None, line.done))
        elif not turns[-1].done:
            turns[-1] = Turn(line, turns[-1].run, line.done)
    last_plain = None  # the latest run without a trial mass
    for place, later in enumerate(turns[1:]):
        turn = turns[place]
        last_plain = last_plain if turn.trial else turn.run
        # The page asked for another start. Take the next run as that start, unless it reads as if metal was cut.
        if turn.done is None and turn.line.asked_again and not (turn.line.balls_deg and _moved(last_plain, later.run)):
            turn = turns[place] = replace(turn, done=Done(trial=None if turn.line.balls_deg else turn.trial))
        turns[place + 1] = replace(later, trial=turn.done.trial if turn.done else None)
    return turns


def _moved(before: Run | None, after: Run | None) -> bool:
    """Whether the unbalance changed by more than a restart explains."""
    if not (before and before.unbalance and after and after.unbalance):
        return False
    return Change(before.unbalance, after.unbalance, after.name).moved


def _history(turns: Sequence[Turn], starts: Gathered) -> History:
    """The history that the ledger tells. The options `made`, `starts` and `trial_mass` each override their part."""
    options, live = starts.setup.options, [place for place, turn in enumerate(turns) if turn.run]
    if options.trial:
        if len(live) < 2:
            raise refusal("trial_mass", "needs two runs: one without the mass, and then one with it.")
        turns = list(turns)
        turns[live[-2]] = replace(turns[live[-2]], done=Done(trial=options.trial))
        turns[live[-1]] = replace(turns[live[-1]], trial=options.trial)
    stages, made, untold = [Stage([], 0)], list[tuple[Made, str | None]](), []
    for turn in turns:
        stages[-1].runs += [(turn.run, turn.trial)] if turn.run else []
        made += [(cut, turn.run.name if turn.run else None) for cut in turn.done.made] if turn.done else []
        if is_untold := turn.done is None and turn is not turns[-1]:
            untold.append(turn.name)
        if is_untold or turn.changes_housing:
            stages.append(Stage([], len(made), stages[-1].masses + bool(turn.done and turn.done.added_mass)))
    if options.made_cuts is None and options.start_counts == (1,):
        return History(stages, made, untold)

    stages = [stage for stage in stages if stage.runs]
    if options.start_counts != (1,):
        stages = _counted([one for stage in stages for one in stage.runs], options.start_counts)
        untold = [stage.runs[-1][0].name for stage in stages[:-1]] if untold else []
    if options.made_cuts is not None:
        made, untold = [(Made(*cut), None) for cut in options.made_cuts], []
    # The options do not say when each cut was made. That is known only if there is one for each change of state.
    for place, stage in enumerate(stages):
        stage.cuts = len(made) if stage is stages[-1] else place if not place or len(made) == len(stages) - 1 else None
    return History(stages, made, untold)


def _counted(runs: Sequence[tuple[Run, Amount | None]], counts: Sequence[int]) -> list[Stage]:
    """Split the runs into stages of these sizes. Rejected runs count, trial runs do not, and the last may be short."""
    plain = [place for place, (_, trial) in enumerate(runs) if not trial]
    if len(counts) > 1 and not sum(counts[:-1]) < len(plain) <= sum(counts):
        raise refusal("starts", f"counts {sum(counts)} runs, but there are {len(plain)}. Count the rejected ones too.")
    firsts = accumulate(counts[:-1]) if len(counts) > 1 else range(counts[0], len(plain), counts[0])
    edges = [0, *(plain[first] for first in firsts), len(runs)]
    return [Stage(list(runs[first:stop])) for first, stop in pairwise(edges)]
