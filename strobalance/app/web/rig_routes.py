"""The routes by which a test's rig is proposed, laid out as a form, tried and saved."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from flask import Blueprint, g
from pydantic import Field

from calib.rig import MAX_BALLS, MAX_MARKS
from calib.rig_file import lens_path
from strobalance.app.faults import Question
from strobalance.app.screens.rig.form import RigForm, Unfinished
from strobalance.app.screens.rig.trial import NO_MARK, UNTRIED, Proposal, Trial, proposed, rig_of, verdict_on
from strobalance.app.web.requests import Answer, Filled, ForFrame, Request, Typed, frame_of, sent, worker
from strobalance.app.workspace.commands.rig import use_rig
from strobalance.app.workspace.rigs import would_replace
from strobalance.app.workspace.state.snapshot import Snapshot
from strobalance.inputs.entered.corrections import RIM_POINTS, Pixel

routes = Blueprint("rig", __name__)


class Pointed(Request):
    diameter: str  # of a ball, as typed
    balls: tuple[tuple[Pixel, Pixel], ...] = Field(max_length=2 * MAX_BALLS)
    marks: tuple[tuple[Pixel, Pixel], ...] = Field(max_length=MAX_MARKS)
    rim: tuple[tuple[Pixel, Pixel], ...] = Field(max_length=RIM_POINTS[1])


class FilledRig(Filled):
    picture: ForFrame  # that is in view
    pointed: Pointed | None = None  # in it. Without, the form is that of the saved rig
    # What the user has agreed to: going on without a mark, saving what was queried, and replacing a file.
    unmarked: bool = False
    sure: bool = False
    replace: bool = False
    keep: bool | None = None  # it for later tests, in place of the rig of its name


def _form_of(asked: FilledRig, now: Snapshot) -> tuple[RigForm, Proposal | None]:
    proposal = proposed(frame_of(now, asked.picture), **dict(asked.pointed)) if asked.pointed else None
    setup = now.runs.gathered.setup if now.runs else None
    place = (setup and setup.rig_file) or now.require_contents().rig_place
    return RigForm(now.rig, proposal.rig if proposal else None, asked.typed, place), proposal


def _trial_of(asked: FilledRig, now: Snapshot) -> Trial:
    (form, proposal), contents = _form_of(asked, now), now.require_contents()
    rig, pictures = rig_of(form.values()), tuple(take for take in contents.takes if take[0].read_as != "table")
    if not (pictures or now.held):
        return Trial(form, rig, UNTRIED, None)
    options = replace(contents.options, lens=contents.options.lens or lens_path(rig, contents.rig_place))
    return Trial(form, rig, verdict_on(rig, options, pictures, frame_of(now, asked.picture), proposal), proposal)


@routes.post("/api/rig/form")
def lay_out() -> Answer:
    form, proposal = _form_of(asked := sent(FilledRig), worker().snapshot)
    if proposal and not (proposal.marks or asked.unmarked):
        raise Question(NO_MARK, "Go on without a mark?", {"There is no mark": {"unmarked": True}})
    return {"parts": form.parts, "first": "race-0" if proposal else "name"}


@routes.post("/api/rig/try")
def try_rig() -> Answer:
    try:
        return _trial_of(sent(FilledRig), worker().look()).shown()
    except Unfinished as error:
        return {"notes": [("plain", str(error))]}


@routes.post("/api/rig/save")
def save() -> Answer:
    trial = _trial_of(asked := sent(FilledRig), now := worker().look())
    if not asked.sure:
        trial.query()
    form, proposal = trial.form, trial.proposal
    clicks = (
        proposal.clicks(trial.rig) if proposal and trial.verdict.keep_click and proposal.frame != now.held else None
    )
    if form.is_unchanged:
        return {}
    if asked.keep is None and g.tests.memory and would_replace(g.tests.memory, trial.rig):
        words = f"A rig named “{trial.rig.name}” is kept for new tests, and its figures are not these."
        words += "\nIf this is another balancer, cancel, and give it another name. No earlier test is changed."
        raise Question(
            words, "Replace the kept rig?", {"Replace it": {"keep": True}, "Only for this test": {"keep": False}}
        )
    path, replacing = Path(Typed(path=form.path).path), asked.replace or form.edits_saved
    click = (proposal.frame.file, clicks) if proposal and clicks else None
    worker().change(use_rig, trial.taught_rig(), path, replacing, asked.keep is not False, click)
    return {}
