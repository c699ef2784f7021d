"""A video file to pictures with times: one for each field, or for each frame when it is progressive."""

from __future__ import annotations

import itertools
import math
import statistics
import weakref
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, closing, suppress
from fractions import Fraction
from pathlib import Path
from typing import Literal, Self

import av
from av.video.frame import VideoFrame

from basics.errors import InputError, UsageError
from basics.messages import Phrase, give, joined, option
from vision.media.ahead import ahead
from vision.media.clips.container import (
    UNTIMED,
    capture_rate,
    clock_restarts,
    is_cut_off,
    open_video,
    sidecar_says_widescreen,
)
from vision.media.clips.fields import FieldOrder, Splitter, bits_in, luma_of, orientation_of
from vision.media.clips.frames import Faults, Frame, decode, timed
from vision.media.clips.weave import Weave, WeaveEvidence
from vision.media.limits import MAX_VIDEO_PIXELS, MIN_SIDE_PX, check_size
from vision.media.picture import Picture
from vision.media.placement import Placement

# Decoding goes on while the rotor is searched for, which takes as long as some dozens of frames.
FRAMES_AHEAD, PIXELS_AHEAD = (4, 32), 25_000_000
# Enough steps between frames for their median to survive a dropped one.
PROBED_FRAMES = 6
# Every camera's pixel lies well within these shapes.
PIXEL_ASPECTS = (0.25, 4.0)
# A seek aims this much early, and further each time that it lands too late.
SEEK_LEADS_S = (0.5, 2.0, 8.0, 32.0)
# Times are shown to a millisecond, and one typed back must name the same field.
TIME_SLACK_S = 0.0005
UNTIMED_FRAME_S = 1 / 25
# Fields and depth are judged from the start, and while they are in doubt from a few places further on.
SAMPLED_PIXELS = 20_000_000
SAMPLED_EVERY_S, MOST_PLACES = 4.0, 8
_WEAVE_WORDS = {"none": "whole frames", "top": "fields, the top one first", "bottom": "fields, the bottom one first"}


class Video:
    """Use it in a `with` block. Times are seconds from the first field.

    `pixel_aspect` is a stored pixel's width over its height. It, `weave` and `bits` override what the file and its
    pictures say. Each call of `pictures` or `picture_at` reads on its own, so they may be mixed, also from several
    threads.
    """

    def __init__(
        self,
        path: str | Path,
        pixel_aspect: float | Fraction | None = None,
        weave: Weave | None = None,
        bits: int | None = None,
    ) -> None:
        self.path = Path(path)
        if pixel_aspect is not None and not PIXEL_ASPECTS[0] <= pixel_aspect <= PIXEL_ASPECTS[1]:
            limits = f"must lie between {PIXEL_ASPECTS[0]:g} and {PIXEL_ASPECTS[1]:g}."
            meaning = "It is one pixel's width over its height, such as 16:11 for widescreen PAL."
            raise UsageError(joined(" ", (option("pixel_aspect"), limits, meaning)))
        self._faults = Faults()
        self._readers: weakref.WeakSet[Generator[list[Picture], None, None]] = weakref.WeakSet()
        self._opening: list[tuple[ExitStack, Iterator[Frame]]] = []
        with ExitStack() as opened:
            container, stream = opened.enter_context(open_video(self.path))
            self.container: str = container.format.name.split(",")[0]
            self.codec: str = stream.codec_context.name
            self._cut_off = is_cut_off(self.path, container, stream)
            self.untimed, self.capture_rate = self.container in UNTIMED, capture_rate(self.path, container, stream)
            decoded, kept = decode(container, stream), deque[Frame]()
            opening = _keeping(decoded, kept)
            first, stamps_s, seen = self._probe(opening)
            assert first.pixels is not None
            check_size(self.path, first.pixels.width, first.pixels.height, MAX_VIDEO_PIXELS)
            sample = _Sample(first.pixels, weave, bits)
            affordable = SAMPLED_PIXELS // (first.pixels.width * first.pixels.height)
            sample.add(itertools.chain(seen, opening), max(affordable, len(seen)))
            coded_rate = stream.codec_context.framerate if self.container != "mjpeg" else None
            flagged = stream.sample_aspect_ratio or first.coded_aspect
            tick_s = float(stream.time_base or 0)
            stated_s = (stream.duration or 0) * tick_s or (container.duration or 0) / av.time_base
            stated_start_s = None if stream.start_time is None else stream.start_time * tick_s
            # The first reading from the start goes on from here, as these frames cost a fifth of a second in HD.
            again = itertools.chain((kept.popleft() for _ in range(len(kept))), decoded)
            self._opening.append((opened.pop_all(), again))
        pixels = first.pixels

        steps_s = [after - before for before, after in itertools.pairwise(stamps_s) if after > before]
        self._origin_s = stamps_s[0] if stamps_s else 0.0
        stated_frame_s = 1 / coded_rate if self.untimed and coded_rate else (pixels.duration or 0) * tick_s
        self.frame_s = float(statistics.median_low(steps_s or [stated_frame_s or UNTIMED_FRAME_S]))
        self._coded_aspect = first.coded_aspect
        early_s = 0.0 if stated_start_s is None else stated_start_s - self._origin_s
        #: As the file states it, and so only good for showing progress: a damaged file may end sooner or later.
        self.duration_s: float = max(stated_s + early_s, self.frame_s)

        self.pixel_aspect_source: Literal["option", "sidecar", "file", "assumed"]
        if pixel_aspect is not None:
            self.pixel_aspect_source = "option"
        elif sidecar_says_widescreen(self.path):
            pixel_aspect, self.pixel_aspect_source = Fraction(16 * pixels.height, 9 * pixels.width), "sidecar"
        elif flagged and PIXEL_ASPECTS[0] <= flagged <= PIXEL_ASPECTS[1]:
            pixel_aspect, self.pixel_aspect_source = flagged, "file"
        else:
            pixel_aspect, self.pixel_aspect_source = 1, "assumed"
        self.pixel_aspect = float(pixel_aspect)
        self.placement = Placement(pixels.width, pixels.height, orientation_of(pixels), self.pixel_aspect)
        self.width, self.height = self.placement.size

        places = min(int(self.duration_s / SAMPLED_EVERY_S), MOST_PLACES) if self._can_seek else 0
        for place in range(places):
            if not sample.enough:
                with closing(self._frames(self.duration_s * (place + 0.5) / places, Faults())) as frames:
                    sample.add(frames, PROBED_FRAMES)
        self.bits, self._flagged, self.fields_alike = sample.bits, sample.flagged, sample.one_instant
        #: The field order that overrides the frames' own flags, if any.
        self.weave: Weave | None = weave or sample.overruling
        self.fields_source = "option" if weave else "pictures" if self.weave else "file"
        self.field_order = None if (used := self.weave or self._flagged) == "none" else f"{used} first"
        #: The usual time from one picture to the next, at the start of the file.
        self.step_s: float = self.frame_s / (2 if self.field_order else 1)

    def _probe(self, frames: Iterator[Frame]) -> tuple[Frame, list[float], list[Frame]]:
        """The first sound frame, the timestamps of the first few, and the last few that were decoded."""
        seen: deque[Frame] = deque(maxlen=PROBED_FRAMES)
        first: Frame | None = None
        stamps_s: list[float] = []
        for count, frame in enumerate(frames, 1):
            seen.append(frame)
            if frame.stamp_s is not None and len(stamps_s) < PROBED_FRAMES:
                stamps_s.append(frame.stamp_s)
            if first is None and frame.pixels is not None:
                first = frame
            if first and count >= PROBED_FRAMES:
                break
        if first is None:
            raise InputError(
                f"{self.path}: no frame of this video can be decoded. It is damaged, or over the limit of "
                f"{MAX_VIDEO_PIXELS // 10**6} megapixels a frame. Copy it from the camera again."
            )
        return first, stamps_s, list(seen)

    @property
    def _can_seek(self) -> bool:
        return self.container not in (*UNTIMED, "mpegvideo", "gif")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End every unfinished `pictures`, with its thread and its hold on the file."""
        for reader in list(self._readers):
            reader.close()
        with suppress(IndexError):
            self._opening.pop()[0].close()

    @property
    def warnings(self) -> list[str]:
        """What is wrong with the file. Damage is only known once it has been read, so ask afterwards."""
        faults, found = self._faults, []
        if self._cut_off:
            found.append("the file is cut off, as by a flat battery or an unfinished copy. What remains was read.")
        if self.fields_source == "pictures":
            said, shown = (_WEAVE_WORDS[weave or "none"] for weave in (self._flagged, self.weave))
            fault = f"the file says {said}, but its pictures show {shown}, and were read so."
            found.append(Phrase("{fault} If that is wrong, {how}.", fault=fault, how=give("fields")))
        for times_s, text in (
            (faults.left_out_s, "the video is damaged or cut off {}. The frames affected were left out."),
            (faults.patched_s, "the tape has small dropouts {}. Those frames were read; check their readings."),
            (faults.restarts_s, "the clock starts again {}, as where clips were joined. Times count on from there."),
            (faults.reshaped_s, "the picture changes its size or shape {}. A lens file cannot suit both parts."),
        ):
            if times_s:
                found.append(text.format(_when(sorted(times_s))))
        return [joined(": ", (self.path.name, text)) for text in found]

    def pictures(self, start_s: float | None = None) -> Generator[Picture, None, None]:
        """From `start_s` on, decoded a little ahead in another thread."""
        from_s = -math.inf if start_s is None else start_s - TIME_SLACK_S
        fitting = PIXELS_AHEAD // (self.placement.columns * self.placement.rows)
        reader = ahead(self._frames_from(from_s), min(max(fitting, FRAMES_AHEAD[0]), FRAMES_AHEAD[1]))
        self._readers.add(reader)
        return _from(reader, from_s)

    def picture_at(self, time_s: float) -> Picture:
        """The picture nearest to that time: the very one that `pictures` gives with it."""
        before = None
        with closing(self._frames_from(time_s)) as frames:
            for picture in itertools.chain.from_iterable(frames):
                if _time(picture) >= time_s:
                    return before if before and time_s - _time(before) <= _time(picture) - time_s else picture
                before = picture
        if before is None:
            raise InputError(f"{self.path}: the video can no longer be read. Check the card and try again.")
        return before

    def _frames_from(self, time_s: float) -> Generator[list[Picture], None, None]:
        """Each frame's pictures, starting at or before that time if any lie before it."""
        aim_s = min(time_s, self.duration_s)
        for lead_s in SEEK_LEADS_S:
            if not aim_s > 2 * lead_s or not self._can_seek or clock_restarts(self.path):
                break
            with closing(self._read(aim_s - lead_s)) as frames:
                first = next(frames, None)
                if first and _time(first[0]) <= time_s:
                    yield first
                    yield from frames
                    return
        yield from self._read(None)

    def _read(self, seek_s: float | None) -> Generator[list[Picture], None, None]:
        splitter, placement = Splitter(self.codec, self.weave, self.bits), self.placement
        shape = placement.columns, placement.rows, self._coded_aspect
        with closing(self._frames(seek_s, self._faults)) as frames:
            for frame in frames:
                pixels = frame.pixels
                assert pixels is not None
                if shape != (shape := (pixels.width, pixels.height, frame.coded_aspect)):
                    placement = self._reshaped(frame.time_s, placement, *shape)
                yield splitter.pictures(pixels, placement, frame.time_s, frame.length_s)

    def _frames(self, seek_s: float | None, faults: Faults) -> Generator[Frame, None, None]:
        with ExitStack() as opened:
            frames = self._opening_frames(opened) if seek_s is None else None
            if frames is None:
                container, stream = opened.enter_context(open_video(self.path))
                frames = decode(container, stream, after_seek=seek_s is not None)
            if seek_s is not None:
                try:
                    container.seek(round((seek_s + self._origin_s) / float(stream.time_base or 1)), stream=stream)
                except av.FFmpegError:
                    return
                # What comes before a key frame lacks the frames it was predicted from.
                frames = itertools.dropwhile(lambda frame: not _is_entry(frame), frames)
            yield from timed(frames, self._origin_s, self.frame_s, faults)

    def _opening_frames(self, opened: ExitStack) -> Iterator[Frame] | None:
        """The frames that were decoded on opening. Only the first reader gets them, and it then closes the file."""
        try:
            file, frames = self._opening.pop()
        except IndexError:
            return None
        opened.enter_context(file)
        return frames

    def _reshaped(self, time_s: float, old: Placement, columns: int, rows: int, coded: Fraction | None) -> Placement:
        """The placement after the camera's mode has changed, as on a tape with both 4:3 and widescreen takes."""
        check_size(self.path, columns, rows, MAX_VIDEO_PIXELS)
        aspect = self.pixel_aspect
        follows_file = self.pixel_aspect_source in ("file", "assumed") and coded != self._coded_aspect
        if follows_file and coded and PIXEL_ASPECTS[0] <= coded <= PIXEL_ASPECTS[1]:
            aspect = float(coded)
        placement = Placement(columns, rows, old.orientation, aspect)
        if placement != old:
            self._faults.reshaped_s.add(round(time_s, 3))
        return placement


class _Sample:
    """What some frames show of the depth and the fields, as far as those were not given."""

    def __init__(self, first: VideoFrame, weave: Weave | None, bits: int | None) -> None:
        self.flagged, self.bits = FieldOrder().flagged(first), bits or bits_in(first)
        self._deep = bits is None and first.format.components[0].bits == 16
        self._evidence = WeaveEvidence() if weave is None and first.height % 2 == 0 else None
        # Where the pictures do not tell which field is first: DV and NTSC begin at the bottom.
        self._usual: Weave = "bottom" if first.height in (480, 486) else "top"

    @property
    def enough(self) -> bool:
        """Whether sampling can stop. It goes on while the pictures disagree with the file, or may fill more bits."""
        agreed = self._evidence is None or self._evidence.verdict in (self.flagged, "none")
        return agreed and not (self._deep and self.bits < 16)

    def add(self, frames: Iterable[Frame], most: int) -> None:
        follows = False
        for frame in itertools.islice(frames, most):
            if (pixels := frame.pixels) is not None:
                if self._deep:
                    self.bits = max(self.bits, bits_in(pixels))
                if self._evidence and min(pixels.height, pixels.width) >= MIN_SIDE_PX:
                    self._evidence.add(luma_of(pixels, self.bits), follows)
            follows = pixels is not None
            if self.enough:
                return

    @property
    def overruling(self) -> Weave | None:
        if self._evidence is None:
            return None
        shown = self._evidence.verdict
        if shown is None and self._evidence.woven and self.flagged == "none":
            return self._usual
        # A whole frame that is read as two fields gives the same angles, and the camera may interlace later on.
        return None if shown in (self.flagged, "none") else shown

    @property
    def one_instant(self) -> bool:
        return self.flagged != "none" and self._evidence is not None and self._evidence.verdict == "none"


def _keeping(frames: Iterator[Frame], kept: deque[Frame]) -> Iterator[Frame]:
    for frame in frames:
        kept.append(frame)
        yield frame


def _is_entry(frame: Frame) -> bool:
    return frame.pixels is not None and bool(frame.pixels.key_frame) and frame.stamp_s is not None


def _time(picture: Picture) -> float:
    return picture.time_s or 0.0


def _from(frames: Generator[list[Picture], None, None], from_s: float) -> Generator[Picture, None, None]:
    with closing(frames):
        yield from itertools.dropwhile(lambda picture: _time(picture) < from_s, itertools.chain.from_iterable(frames))


def _when(times_s: list[float]) -> str:
    if len(times_s) == 1:
        return f"at {times_s[0]:.2f} s"
    return f"{len(times_s)} times between {times_s[0]:.2f} s and {times_s[-1]:.2f} s"
