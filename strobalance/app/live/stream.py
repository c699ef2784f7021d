"""The live view: the page sends what its camera films, and is told the last lit picture, its reading and advice."""

from __future__ import annotations

import queue
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from basics.errors import OutputError, UsageError
from strobalance.app.faults import explain
from strobalance.app.live.advice import DIM_LEVEL, LIT_SHARE, Brightness, advice_on, lit_among
from strobalance.app.live.recording import SILENCE_S, Recording, Restarts, steadiness
from strobalance.inputs.pictures.fields import FieldLog, coarse_luma
from strobalance.inputs.setup import Setup
from vision.flashes.assemble import whole_flashes
from vision.measurement import Reading
from vision.media.clips.stream import streamed_pictures
from vision.media.picture import Picture
from vision.reasons import Reason
from vision.track import Tracker
from vision.video.neighbours import in_order_of

MAX_PIECE_BYTES = 20_000_000
MOST_WAITING_PIECES, MOST_WAITING_PICTURES = 100, 12  # a slow computer skips pictures, but never in the recording
MAX_RECORDED_S, MAX_RECORDED_BYTES = 600, 2 * 10**9
RECENT_S = 2.0  # that the advice is from, and after which the rotor is searched for afresh
HELD_S, HELD_DARK_S = 1.0, 5.0  # before a worse picture takes the place of the one that is shown, or a darker one
BEHIND_S = 0.5  # while the reader searches for longer, pictures are shown with nothing drawn on them
KEPT_PICTURES, MOST_ADVICE = 8, 3
ENDED = "The live view has ended, or was opened in another tab. Open the camera again."


class _Stream:
    """One stream of the page's recorder, as a file to read from. It ends when the page falls silent."""

    def __init__(self, number: int, first_s: float, recording: Recording | None) -> None:
        self.number, self.first_s, self.recording = number, first_s, recording
        self.pieces: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self.received = 0
        self._rest, self._ended = memoryview(b""), False

    def read(self, size: int) -> bytes:
        if not (self._rest or self._ended):
            with suppress(queue.Empty):
                self._rest = memoryview(self.pieces.get(timeout=SILENCE_S))
            self._ended = not self._rest
        piece, self._rest = self._rest[:size], self._rest[size:]
        return bytes(piece)


@dataclass(frozen=True)
class _Shown:
    picture: Picture
    reading: Reading | None
    brightness: Brightness

    @property
    def rank(self) -> float:
        """A measured picture is best, then one with the rotor, and of those alike the one with most rows lit."""
        if self.reading and self.reading.ok:
            return 3
        return bool(self.reading and self.reading.view) + round(self.brightness.lit_rows, 1)


class Live:
    """Without a `setup`, the pictures are only shown. `last_deg` are the balls of a run that has just been made."""

    def __init__(self, folder: Path, setup: Setup | None, last_deg: Sequence[float] = ()) -> None:
        self._folder, self.setup, self.restarts = folder, setup, Restarts(last_deg)
        self._changed = threading.Condition()
        self._stream: _Stream | None = None
        self._streams, self._now_s = 0, 0.0
        self._waiting: deque[Picture] = deque(maxlen=MOST_WAITING_PICTURES)
        self._brightnesses, self._readings = deque[Brightness](), deque[tuple[float, Reading]]()
        self._shown: _Shown | None = None
        self._sent: dict[int, Picture] = {}
        self._log: FieldLog | None = None
        self._reader: threading.Thread | None = None
        self._fault: str | None = None

    def begin(self, frame_rate: float, record: bool, of_start: bool = True) -> int:
        """A new stream, in place of the last. Gives its number. Only the recording `of_start` ends by itself."""
        with self._changed:
            self.end()
            if record and of_start and self.setup is None:
                raise UsageError("Set the rig up first, so that the end of the start can be told.")
            self._streams, self._fault = self._streams + 1, None
            self._stream = stream = _Stream(self._streams, self._now_s, Recording(self._folder) if record else None)
            self._log = FieldLog(self.setup.rig) if record and of_start and self.setup else None
            threading.Thread(target=self._decode, args=[stream, 1 / frame_rate], daemon=True).start()
            if self.setup and self._reader is None:
                self._reader = threading.Thread(target=self._read, args=[self.setup], daemon=True)
                self._reader.start()
            return stream.number

    def add(self, number: int, place: int, piece: bytes) -> tuple[dict[str, Any], Reading | None]:
        """Take the stream's next piece. Gives what to show now, and the reading to draw on its picture."""
        with self._changed:
            if (stream := self._stream) is None or (stream.number, stream.received) != (number, place):
                raise UsageError(self._fault or ENDED)
            stream.received += 1
            if stream.recording:
                stream.recording.add(piece)
            if stream.pieces.qsize() >= MOST_WAITING_PIECES and not self._fault:
                self._fault = "This computer cannot keep up with the camera. Close other programs, and open it again."
            if piece and not self._fault:
                stream.pieces.put(piece)
            view = self._view() | {"recording": self._progress(stream), "fault": self._fault}
            return view, self._shown.reading if self._shown else None

    def end(self, number: int | None = None) -> tuple[Path, bool] | None:
        """End this stream, or any. Gives a recording's clip, and whether it is of a new start. Raises OutputError."""
        with self._changed:
            if (stream := self._stream) is None or number not in (None, stream.number):
                return None
            self._stream = None
            stream.pieces.put(b"")
            self._changed.notify_all()
            if not (clip := stream.recording and stream.recording.finish()):
                return None
            return clip, not self._log or self.restarts.note_recording()

    def close(self) -> None:
        with suppress(OutputError, OSError):  # it is finished when the folder is next opened
            self.end()
        if reader := self._reader:
            reader.join()

    def picture(self, number: int) -> Picture:
        if (picture := self._sent.get(number)) is None:
            raise UsageError("That picture has passed. Try again.")
        return picture

    def _decode(self, stream: _Stream, frame_s: float) -> None:
        try:
            for picture in whole_flashes(streamed_pictures(stream, frame_s, stream.first_s), frame_s):
                with self._changed:
                    if stream is not self._stream:
                        return
                    self._brightnesses.append(brightness := Brightness.of(picture))
                    self._now_s = brightness.time_s
                    while self._brightnesses[0].time_s < self._now_s - RECENT_S:
                        self._brightnesses.popleft()
                    if not self._readings or self._readings[-1][0] < self._now_s - BEHIND_S:
                        self._offer(_Shown(picture, None, brightness))
                    self._waiting.append(picture)
                    self._changed.notify_all()
        except Exception as error:
            self._fault = explain(error) if stream is self._stream else self._fault
        while stream.read(MAX_PIECE_BYTES):  # a recording goes on, whatever became of the view
            pass
        with suppress(OutputError, OSError):
            self.end(stream.number)

    def _pictures(self) -> Iterator[Picture]:
        """Until none has been measured for a while: the camera has then most likely been moved."""
        began_s, size = self._now_s, None
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._stream is None)
                lost = self._now_s - began_s > RECENT_S and not any(one.ok for _, one in self._readings)
                if self._stream is None or lost or size not in (None, self._waiting[0].luma.data.shape):
                    return
                picture = self._waiting.popleft()
            size = picture.luma.data.shape
            yield picture

    def _read(self, setup: Setup) -> None:
        last: Reading | None = None
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._stream is None)
                if self._stream is None or self._fault:
                    self._reader = None
                    return
                size = self._waiting[0].width, self._waiting[0].height
            try:
                for picture, reading in Tracker(setup.rig, setup.lens_for(*size)).read(self._pictures()):
                    if reading.ok:
                        reading = last = in_order_of(reading, last)
                    self._note(picture, reading)
            except Exception as error:
                self._fault = explain(error)

    def _note(self, picture: Picture, reading: Reading) -> None:
        with self._changed:
            time_s = picture.time_s or 0.0
            self._readings.append((time_s, reading))
            while self._readings[0][0] < time_s - RECENT_S:
                self._readings.popleft()
            if self._log and self._stream and time_s > self._stream.first_s:
                self._log.add(time_s, coarse_luma(picture), reading)
            if reading.ok:
                self.restarts.see([ball.angle_deg for ball in reading.balls])
            if reading.reason != Reason.UNLIT():
                self._offer(_Shown(picture, reading, Brightness.of(picture)))

    def _offer(self, new: _Shown) -> None:
        """Only lit pictures are shown, and a dark spell leaves the last in place, so that nothing flickers."""
        old, light = self._shown, new.brightness.light
        if light < LIT_SHARE * max(one.light for one in lit_among(self._brightnesses)):
            return
        if old:
            age_s = self._now_s - old.brightness.time_s
            if light < LIT_SHARE * old.brightness.light and (
                age_s < HELD_DARK_S or new.brightness.highlight < DIM_LEVEL / 2
            ):
                return
            if new.rank < old.rank and age_s < HELD_S:
                return
        self._shown = new

    def _view(self) -> dict[str, Any]:
        if (shown := self._shown) is None:
            return {"frame": None, "notes": []}
        picture, rig = shown.picture, self.setup.rig if self.setup else None
        number = max(self._sent, default=0)
        if self._sent.get(number) is not picture:
            self._sent[number := number + 1] = picture
            self._sent.pop(number - KEPT_PICTURES, None)
        readings = [reading for _, reading in self._readings]
        advice = [words for _, words in advice_on(self._brightnesses, readings, picture, shown.reading, rig)]
        if (age_s := self._now_s - shown.brightness.time_s) > RECENT_S:
            advice.insert(0, f"No flash is seen. This picture is {age_s:.0f} s old.")
        if self.restarts.is_same_start:
            advice.insert(0, "This is still the last start. Stop the machine, and start it again.")
        fine = ("plain", "Looking for the rotor…" if rig else "Aim, and focus.")
        if shown.reading and shown.reading.ok:
            fine = "good", "The balls and the mark are read."
        frame = {"number": number, "width": picture.width, "height": picture.height}
        return {"frame": frame, "notes": [("warning", words) for words in advice[:MOST_ADVICE]] or [fine]}

    def _progress(self, stream: _Stream) -> dict[str, Any] | None:
        if not stream.recording:
            return None
        length_s = self._now_s - stream.first_s
        settled, words = steadiness(self._log.series(), self._log.rig, self._now_s) if self._log else (False, "")
        full = length_s >= MAX_RECORDED_S or stream.recording.size_bytes >= MAX_RECORDED_BYTES
        return {"words": f"Recording, {length_s:.0f} s. {words}", "done": settled or full}
