"""When a photo or clip was taken, by which of a phone's cameras, and what else a clip says of time.

What cannot be read counts as absent.
"""

from __future__ import annotations

import re
import struct
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from basics.errors import InputError
from vision.media.formats import Kind, read_start

# AVCHD repeats its clock in every group of pictures, and DV in every frame.
SEARCHED_BYTES = 1_000_000
_AVCHD_CLOCK = re.compile(rb"MDPM.(?:.{5}){0,8}?\x18.(...)\x19(....)", re.DOTALL)
_DV_CLOCK = re.compile(rb"\x62.(...)\x63.(...)", re.DOTALL)
_FRONT_LENS = re.compile(r"\bfront\b|selfie|truedepth|facetime", re.IGNORECASE)
# A program that keeps no time writes zero, which reads as 1904 or 1970.
EARLIEST_YEAR = 1980


@dataclass(frozen=True)
class Timing:
    taken: datetime | None = None  # on the camera's clock; with a zone only where the file gives one
    front_camera: bool = False  # a phone's, by the lens that the file names
    # Of a clip:
    coding: tuple[object, ...] | None = None  # the same for all parts of a take
    stream_s: float | None = None  # its first timestamp, in a stream whose clock runs on from part to part
    duration_s: float = 0.0


def on_one_clock(times: Sequence[datetime]) -> list[datetime]:
    """Photos' times, made comparable: unless all have a zone, the zones are dropped."""
    return list(times) if all(time.tzinfo for time in times) else [time.replace(tzinfo=None) for time in times]


def read_timing(path: Path, kind: Kind | None) -> Timing:
    """Opens the file. Others get this from `InputFile.timing`, which does so only once."""
    with suppress(InputError):
        if kind == "video":
            return _of_clip(path)
        if kind == "photo":
            from vision.media.stills.photo import exif_of

            return Timing((exif := exif_of(path)).taken, bool(_FRONT_LENS.search(exif.lens)))
    return Timing()


def _of_clip(path: Path) -> Timing:
    from vision.media.clips.container import JOINABLE, open_video, sidecar

    with open_video(path) as (container, stream):
        codec, tick_s = stream.codec_context, float(stream.time_base or 0)
        runs_on = container.format.name in JOINABLE and stream.start_time is not None
        tags = {name.lower(): value for name, value in (stream.metadata | container.metadata).items()}
        taken = _tagged(tags) or _in_sidecar(sidecar(path, ".moi"))
        if taken is None and (container.format.name == "mpegts" or codec.name == "dvvideo"):
            taken = _in_stream(read_start(path, SEARCHED_BYTES), codec.name == "dvvideo")
        return Timing(
            taken if taken and taken.year >= EARLIEST_YEAR else None,
            any("lens" in name and _FRONT_LENS.search(value) for name, value in tags.items()),
            (container.format.name, codec.name, codec.width, codec.height),
            (stream.start_time or 0) * tick_s if runs_on else None,
            (stream.duration or 0) * tick_s or (container.duration or 0) / 1e6,
        )


def _tagged(tags: dict[str, str]) -> datetime | None:
    """In the camera's own zone where a tag has it: `creation_time` is in UTC. A `date` with none is an editor's."""
    for name in ("com.apple.quicktime.creationdate", "date", "creation_time"):
        with suppress(KeyError, ValueError):
            if (taken := datetime.fromisoformat(tags[name])).tzinfo or name != "date":
                return taken
    return None


def _in_sidecar(notes: bytes) -> datetime | None:
    """The .MOI beside a .MOD or .TOD."""
    with suppress(ValueError, struct.error):
        version, _, year, month, day, hour, minute, milliseconds = struct.unpack_from(">2sIH4BH", notes)
        return datetime(year, month, day, hour, minute, milliseconds // 1000) if version.startswith(b"V") else None
    return None


def _in_stream(start: bytes, is_dv: bool) -> datetime | None:
    """The recording time inside an AVCHD or DV stream. Both store it as binary-coded decimal."""
    if not is_dv:
        found = _AVCHD_CLOCK.search(start.replace(b"\0\0\x03", b"\0\0"))
        with suppress(ValueError):
            return datetime.strptime((found[1] + found[2]).hex(), "%Y%m%d%H%M%S") if found else None
        return None
    # Picture data can match the pattern by chance, so only a time that occurs three times or more is believed.
    packs = [date + time for date, time in _DV_CLOCK.findall(start)]
    for pack in (pack for pack in packs if packs.count(pack) > 2):
        digits = bytes(byte & mask for byte, mask in zip(pack, (0x3F, 0x1F, 0xFF, 0x7F, 0x7F, 0x3F), strict=True))
        with suppress(ValueError):
            return datetime.strptime(digits.hex(), "%d%m%y%S%M%H")
    return None
