"""The runs of one video, with every field's reading."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from basics.errors import UsageError
from basics.messages import Phrase
from strobalance.answers.record import record_of
from strobalance.answers.results import TrackResult
from strobalance.inputs.checks.rough import field_warning
from strobalance.inputs.entered.job import remembered
from strobalance.inputs.folder.files import Source, list_inputs
from strobalance.inputs.folder.order import Listing
from strobalance.inputs.folder.takes import stills_from, take_from, takes_of
from strobalance.inputs.gather import Gathered
from strobalance.inputs.grouping.common_zero import NO_NAMED_ZERO
from strobalance.inputs.observation import VideoRun, accepted
from strobalance.inputs.setup import Setup, load_setup, playback_of
from strobalance.options import VIDEO_OPTIONS, Options, PathLike, Progress
from vision.media.files import InputFile

if TYPE_CHECKING:
    from strobalance.inputs.pictures.video_runs import ReadVideo


def track(video: PathLike, options: Options, progress: Progress | None = None) -> TrackResult:
    file = Path(video)
    if file.is_dir() and not options.frame_rate:
        raise UsageError(
            f'{file} is a folder. Name one video, or use: strobalance batch "{file}" --out DIR\n'
            "If it holds the numbered stills of a high-speed camera, give --frame-rate."
        )
    listed = list_inputs(file, "names").files[0]
    job = remembered([file], options, "track")
    options = job.options
    if options.frame_rate and (file.is_dir() or listed.kind == "photo"):
        files = stills_from(file)
        return track_result(files, load_setup(Listing([files[0]]), options).with_job(job), progress)
    if (kind := listed.kind) in ("photo", "table"):
        film = "\nIf it is a stack, or the first still of a high-speed camera, give --frame-rate." * (kind == "photo")
        raise UsageError(f'{file} is a {kind}, not a video. Read it with: strobalance measure "{file}"{film}')
    files = take_from(listed, options.join)
    setup = load_setup(Listing(list(files)), options).with_job(job)
    return track_result(takes_of(files, True, setup.corrections.has_own)[0], setup, progress)


def track_result(
    files: Sequence[InputFile], setup: Setup, progress: Progress | None = None, read: ReadVideo | None = None
) -> TrackResult:
    """With the fields of these files as they were `read` already, the video is not decoded again."""
    from strobalance.inputs.pictures.corrected import corrected
    from strobalance.inputs.pictures.fields import Fields
    from strobalance.inputs.pictures.marked_starts import with_marked_starts
    from strobalance.inputs.pictures.video_runs import read_video, runs_of, video_warnings, why_no_run

    sources = tuple(map(Source.of, files))
    file, source = files[0].path, sources[0]
    video, motion = read or read_video(source, playback_of(setup.options, files[1:]), setup, progress)
    marked = with_marked_starts(runs_of(video, motion), (video, motion), setup.corrections.of(file, source.sha256))
    runs, unapplied = corrected([run for run in marked if isinstance(run, VideoRun)], file, source.sha256, setup)
    fields = Fields(file, video.log, motion, runs)
    measured, remedies, commonest = int(fields.table["ok"].sum()), video.log.remedies(), video.log.commonest_reason()
    no_run = Phrase("{name}: {why}.", name=file.name, why=why_no_run(video, motion))
    warnings = [NO_NAMED_ZERO] if video.portrait and not setup.rig.marks else []
    if measured and not runs:
        warnings.append(no_run)
    # Where a run has an answer, only its own roughness matters.
    if remedies and not accepted(runs):
        warnings.append(field_warning(remedies))
    gathered = Gathered(setup, sources, tuple(runs), (*setup.warnings, *video_warnings(video, motion), *unapplied))
    return TrackResult(
        **record_of("track", gathered, warnings, *VIDEO_OPTIONS),
        error=None if measured or runs else no_run,
        observations=fields,
        runs=tuple(runs),
        measured_fields=measured,
        rough_fields=len(remedies),
        rejected_fields=len(fields) - measured,
        commonest_reason=commonest.phrase if commonest else None,
        commonest_reason_code=commonest.kind.code if commonest else None,
        no_run_reason=None if runs else f"{why_no_run(video, motion)}.",
        pixel_aspect=video.playback.pixel_aspect,
        slow_motion=video.playback.slow_motion,
        fitted_pixel_aspect=video.fitted_pixel_aspect,
        setup=setup,
        playback=video.playback,
        hints=video.hints,
    )
