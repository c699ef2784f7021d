"""How a photo, a video or a folder is read: every decision that is made before a rotor is looked for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from basics.errors import InputError
from strobalance.inputs.folder.files import list_inputs
from strobalance.inputs.folder.takes import take_from, takes_of
from strobalance.inputs.grouping.bursts import in_one_burst
from strobalance.inputs.setup import playback_of
from strobalance.options import Options, Progress
from vision.media.clips.clip import Video
from vision.media.files import InputFile
from vision.media.formats import kind_by_content
from vision.media.placement import Placement
from vision.media.stills.photo import open_photo, pages_of
from vision.video.take import Take


@dataclass(frozen=True)
class Inspection:
    """Sizes are as displayed unless named stored. What does not apply to this kind of file is None."""

    file: str
    kind: str
    format: str
    width: int
    height: int
    samples: int  # pages, fields or frames
    stored_width: int
    stored_height: int
    rotation_deg: int  # clockwise, after any mirroring
    mirrored: bool
    colour: bool
    camera: str | None = None
    focal_px: float | None = None
    codec: str | None = None
    pixel_aspect: float = 1.0
    pixel_aspect_source: str | None = None
    field_order: str | None = None
    duration_s: float | None = None
    shortest_step_s: float | None = None
    longest_step_s: float | None = None
    fields_source: str | None = None  # the file, the pictures or the option
    fields_alike: bool = False  # flagged as interlaced, yet both fields of a frame show one instant
    slow_motion: float | None = None  # how many times slower the file plays. The times here are the true ones
    bits: int = 8  # that the samples fill
    taken: str | None = None  # by the camera's clock
    goes_on_in: tuple[str, ...] = ()  # the files that hold the rest of its take
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Entry:
    """A file of a folder. It has an inspection, or an error."""

    file: str
    inspection: Inspection | None = None
    error: str | None = None
    same_take_as: str | None = None
    same_start_as: str | None = None  # by its time. Its balls must agree too


@dataclass(frozen=True)
class FolderInspection:
    folder: str
    order: str | None
    files: list[Entry]
    warnings: list[str]


def inspect_folder(folder: Path, options: Options, progress: Progress = lambda done, total: None) -> FolderInspection:
    listing = list_inputs(folder, options.order)
    entries: list[Entry] = []
    burst, last_taken = listing.files[0], None
    for take in takes_of(listing.files, options.join):
        for file in take:
            progress(len(entries), len(listing.files))
            taken = file.timing.taken if file.kind == "photo" else None
            burst = burst if in_one_burst(last_taken, taken, options.burst_s) else file
            last_taken = taken
            same_take_as, same_start_as = (None if first == file else str(first.path) for first in (take[0], burst))
            entry = Entry(str(file.path), same_take_as=same_take_as, same_start_as=same_start_as)
            try:
                later = take[1:] if file == take[0] else ()
                entries.append(replace(entry, inspection=_inspect(file, options, later)))
            except InputError as error:
                entries.append(replace(entry, error=str(error).removeprefix(f"{file.path}: ")))
    of_files = [warning for entry in entries if entry.inspection for warning in entry.inspection.warnings]
    return FolderInspection(str(folder), listing.order, entries, [*listing.warnings, *of_files])


def inspect_file(path: Path, options: Options, progress: Progress = lambda done, total: None) -> Inspection:
    """Raises InputError. A video is decoded to its end, since the counts in its header cannot be trusted."""
    return _inspect(InputFile.of(path), options, None, progress)


def _inspect(
    file: InputFile, options: Options, later: Sequence[InputFile] | None, progress: Progress = lambda done, total: None
) -> Inspection:
    path, kind = file.path, file.kind or kind_by_content(file.path)
    if kind == "table":
        raise InputError(f"{path}: this is a table. Give inspect a photo or a video.")
    if kind is None:
        raise InputError(f"{path}: this is neither a photo nor a video that can be read. Check what the file is.")
    taken = file.timing.taken.isoformat(" ") if file.timing.taken else None
    if kind == "photo":
        return replace(_inspect_photo(path), taken=taken)
    later = take_from(file, options.join)[1:] if later is None else later
    goes_on_in = tuple(str(part.path) for part in later)
    return replace(_inspect_video(path, options, progress), taken=taken, goes_on_in=goes_on_in)


def _geometry(placement: Placement) -> dict[str, Any]:
    sizes = {"width": placement.size[0], "height": placement.size[1]}
    stored = {"stored_width": placement.columns, "stored_height": placement.rows}
    return sizes | stored | {"rotation_deg": placement.rotation_deg, "mirrored": placement.mirrored}


def _inspect_photo(path: Path) -> Inspection:
    photo = open_photo(path)
    picture = photo.picture
    return Inspection(
        file=str(path),
        kind="photo",
        format=photo.format,
        samples=len(pages_of(path)),
        **_geometry(photo.placement),
        colour=picture.chroma is not None,
        camera=photo.camera,
        focal_px=picture.focal_px,
        bits=photo.bits,
    )


def _inspect_video(path: Path, options: Options, progress: Progress) -> Inspection:
    samples, colour, last_s = 0, False, 0.0
    steps_s: set[float] = set()
    with Take(path, playback_of(options)) as take:
        video = take.first
        assert isinstance(video, Video)
        for samples, picture in enumerate(take.pictures(), 1):
            time_s = picture.time_s or 0.0
            if samples > 1:
                steps_s.add(round(time_s - last_s, 5))
            last_s = time_s
            colour |= picture.chroma is not None
            progress(time_s, take.duration_s)
    return Inspection(
        file=str(path),
        kind="video",
        format=video.container,
        samples=samples,
        **_geometry(video.placement),
        colour=colour,
        codec=video.codec,
        pixel_aspect=video.pixel_aspect,
        pixel_aspect_source=video.pixel_aspect_source,
        field_order=video.field_order,
        duration_s=round(last_s + take.step_s, 6),
        shortest_step_s=min(steps_s, default=None),
        longest_step_s=max(steps_s, default=None),
        fields_source=video.fields_source,
        fields_alike=video.fields_alike,
        slow_motion=take.playback.slow_motion,
        bits=video.bits,
        warnings=take.warnings,
    )
