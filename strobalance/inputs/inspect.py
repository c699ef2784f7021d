"""How a photo or a video is read."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from calib.errors import InputError
from vision.media.files import kind_of, read_start
from vision.media.stills import open_photo
from vision.media.video import Video


@dataclass(frozen=True)
class Inspection:
    """Sizes are as displayed unless named stored. What does not apply to this kind of file is None."""

    file: str
    kind: str
    format: str
    width: int
    height: int
    samples: int  # pictures, fields or frames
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
    warnings: list[str] = field(default_factory=list)


def inspect_file(
    path: Path,
    pixel_aspect: float | None = None,
    progress: Callable[[float, float | None], None] = lambda done, total: None,
) -> Inspection:
    """Raises InputError. A video is decoded to its end, since the counts in its header cannot be trusted."""
    kind = kind_of(path)
    if kind == "table":
        raise InputError(f"{path}: this is a table. Give inspect a photo or a video.")
    if kind is not None:
        return _inspect_video(path, pixel_aspect, progress) if kind == "video" else _inspect_photo(path)
    read_start(path, 1)  # names a missing or empty file as such
    with suppress(InputError):
        return _inspect_photo(path)
    with suppress(InputError):
        return _inspect_video(path, pixel_aspect, progress)
    raise InputError(f"{path}: this is neither a photo nor a video that can be read. Check what the file is.")


def _inspect_photo(path: Path) -> Inspection:
    photo = open_photo(path)
    picture, placement = photo.picture, photo.placement
    return Inspection(
        file=str(path),
        kind="photo",
        format=photo.format,
        width=picture.width,
        height=picture.height,
        samples=1,
        stored_width=placement.columns,
        stored_height=placement.rows,
        rotation_deg=placement.rotation_deg,
        mirrored=placement.mirrored,
        colour=picture.chroma is not None,
        camera=photo.camera,
        focal_px=picture.focal_px,
    )


def _inspect_video(
    path: Path, pixel_aspect: float | None, progress: Callable[[float, float | None], None]
) -> Inspection:
    samples, colour, last_s = 0, False, 0.0
    steps_s: set[float] = set()
    with Video(path, pixel_aspect) as video:
        for samples, picture in enumerate(video.pictures(), 1):
            time_s = picture.time_s or 0.0
            if samples > 1:
                steps_s.add(round(time_s - last_s, 5))
            last_s = time_s
            colour |= picture.chroma is not None
            progress(time_s, video.duration_s)
    return Inspection(
        file=str(path),
        kind="video",
        format=video.container,
        width=video.width,
        height=video.height,
        samples=samples,
        stored_width=video.placement.columns,
        stored_height=video.placement.rows,
        rotation_deg=video.placement.rotation_deg,
        mirrored=video.placement.mirrored,
        colour=colour,
        codec=video.codec,
        pixel_aspect=video.pixel_aspect,
        pixel_aspect_source=video.pixel_aspect_source,
        field_order=video.field_order,
        duration_s=round(last_s + video.step_s, 6),
        shortest_step_s=min(steps_s, default=None),
        longest_step_s=max(steps_s, default=None),
        warnings=video.warnings,
    )
