"""The inputs as they are on the disk just now, and which of them are still being copied."""

from __future__ import annotations

import os
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from basics.errors import InputError
from strobalance.inputs.folder.files import list_inputs, list_runs
from strobalance.inputs.folder.order import Listing
from strobalance.options import Order
from vision.media.files import InputFile, KnownFiles
from vision.media.formats import FormatError

# A file that has not changed for this long has arrived, if it is whole.
SETTLE_S = 1.0
# One that stays cut off for this long is read as it is, and rejected for it.
STALLED_S = 60.0


@dataclass
class _Seen:
    since_s: float
    whole: bool | None = None  # not asked until it has settled


_ARRIVED = _Seen(-STALLED_S, True)


class Watch:
    """With `within`, a link to a file outside that folder is no input, and a table is one."""

    def __init__(self, inputs: Sequence[Path], within: Path | None = None) -> None:
        self._inputs, self._within = inputs, within and within.resolve()
        self._known: KnownFiles = {}
        self._seen: dict[InputFile, _Seen] = {}
        self._is_first_look = True

    def look(self, order: Order | None) -> tuple[Listing, list[Path]]:
        """The files that have arrived, and those that have not yet. Those of the first look have all arrived."""
        listing, now_s = self._listing(order), time.monotonic()
        if self._is_first_look:
            self._seen, self._is_first_look = dict.fromkeys(listing.files, _ARRIVED), False
        self._seen = {file: self._seen.get(file) or _Seen(now_s) for file in listing.files}
        for file, one in self._seen.items():
            if one.whole is None and now_s - one.since_s >= SETTLE_S:
                one.whole = _is_whole(file)
        arriving = [file for file, one in self._seen.items() if not one.whole and now_s - one.since_s < STALLED_S]
        arrived = [file for file in listing.files if file not in arriving]
        return replace(listing, files=arrived), [file.path for file in arriving]

    def has_arrived(self, file: Path) -> None:
        """One that was written whole needs no waiting for."""
        self._seen[InputFile.of(file, self._known)] = _ARRIVED

    def _listing(self, order: Order | None) -> Listing:
        present = [path for path in self._inputs if os.path.exists(path)]  # noqa: PTH110 (never raises)
        if len(self._inputs) == 1 and present and present[0].is_dir():
            listing = list_runs(present[0], order, self._known)
        else:
            filled = [path for path in present if not path.is_dir() or list_runs(path, None, self._known).files]
            listing = list_inputs(filled, order, self._known) if filled else Listing([])
        files = [file for file in listing.files if self._within or file.read_as != "table"]
        outside = [file for file in files if self._within and not file.path.resolve().is_relative_to(self._within)]
        warnings = [f"{file.name} is a link to a file outside the folder, and is not read." for file in outside]
        return replace(
            listing, files=[one for one in files if one not in outside], warnings=(*listing.warnings, *warnings)
        )


def _is_whole(listed: InputFile) -> bool:
    """A format that is not read will not become readable by waiting."""
    from vision.media.clips.container import is_cut_off, open_video
    from vision.media.stills.photo import pages_of, read_photo

    file, kind = listed.path, listed.read_as
    try:
        if kind == "table":
            return True
        if kind == "photo":
            read_photo(file, page=pages_of(file)[-1])
            return True
        with open_video(file) as (container, stream):
            return not is_cut_off(file, container, stream)
    except FormatError:
        return True
    except (InputError, OSError):
        return False
