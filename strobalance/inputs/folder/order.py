"""The order in which files were taken, which is not the alphabet's: by times, the camera's numbers, or names."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from basics.errors import UsageError
from basics.messages import Phrase, Term
from strobalance.options import Order
from vision.media.clock import on_one_clock
from vision.media.files import HEX_NAME, InputFile, is_camera_folder, natural_key

# A counter has rolled over if two neighbouring numbers are further apart than this share of its range.
ROLLED_SHARE = 0.8
WORDS = {
    "times": "by the times at which they were taken",
    "numbers": "by the camera's own numbers",
    "names": "by their names",
    "given": "as they were given",
}
_COPY = r"(?: ?\(\d+\)|[_~-]\d{1,2})?"
_DATED = re.compile(
    r"(?:IMG|VID|PXL|MVIMG|WIN|VIDEO|PHOTO|DJI)?[_-]?(20\d{6})[_-]?(\d\d_?\d\d_?\d\d)(\d{3})?(?!\d).*", re.I
)
_GOPRO = re.compile(r"G(?:OPR|[PHX](\d\d))(\d{4})", re.I)
_FOLDER_IN_NAME = re.compile(rf"[P_]([1-9A-C])(\d{{6}}){_COPY}", re.I)  # Panasonic's folder, or Olympus's date
_DCF = re.compile(
    rf"(?!RUN|TEST|CUT|TAKE|SHOT)(?:[A-Z_][A-Z0-9_]{{3}}E?|\d{{3}}_|C|(?i:img_|dsc.|mvi_))(\d{{4}}){_COPY}"
)
_DCF_FOLDER = re.compile(r"(\d{3})(?!\d{5})\w{5}")


@dataclass(frozen=True)
class OrderConflict:
    """The files' times and names give different orders, or none."""

    warning: str
    choices: tuple[tuple[Order, tuple[str, ...]], ...]  # each with the names in that order. The first is taken

    @property
    def check(self) -> str:
        words = "{warning} If the order is right as it is, {remedy}."
        return Phrase(words, warning=self.warning, remedy=_ask_for(self.choices[0][0]))


@dataclass(frozen=True)
class Listing:
    """Files in the order of their runs."""

    files: list[InputFile]
    order: str | None = None  # ends the sentence "The files are in order …"
    warnings: tuple[str, ...] = ()
    dispute: OrderConflict | None = None


@dataclass(frozen=True)
class Count:
    """A place in one of a camera's counters."""

    counter: str
    number: int
    rolls_at: int | None = None
    chapter: int = 0


def count_of(file: InputFile) -> Count | None:
    """The camera's running number in a file's name. None for a name that a user chose."""
    stem = file.path.stem
    if found := _DATED.fullmatch(stem):
        return Count("date", int(found[1] + found[2].replace("_", "") + (found[3] or "000")))
    if (found := HEX_NAME.fullmatch(stem)) and file.kind == "video":
        return Count("hex", int(found[2], 16), 0x1000)
    if re.fullmatch(r"\d{5}", stem) and file.path.suffix.lower() in (".mts", ".m2ts"):
        return Count("avchd", int(stem), 100_000)
    if found := _GOPRO.fullmatch(stem):
        return Count("gopro", int(found[2]), 10_000, int(found[1] or 0))
    if found := _FOLDER_IN_NAME.fullmatch(stem):
        return Count("folder and picture", int(found[1], 16) * 10**6 + int(found[2]), 9_000_000)
    return Count("picture", int(found[1]), 10_000) if (found := _DCF.fullmatch(stem)) else None


def in_order(files: Sequence[InputFile], asked: Order | None = None, typed: bool = False) -> Listing:
    """`files` are a folder's in natural order, or those that the user `typed`.

    Raises UsageError if the files lack the times or numbers for the order that was `asked` for.
    """
    if len(files) < 2:
        return Listing(list(files))
    by_names = sorted(files, key=lambda file: natural_key(file.path))
    if all(file.kind == "table" for file in files):
        if typed and not asked:
            return Listing(list(files), WORDS["given"], _shell_order(files))
        return Listing(by_names if asked == "names" else list(files), WORDS["names"])
    by_numbers = _by_numbers(files)
    by_times = _by_times(files if typed else by_numbers or files)
    if asked:
        chosen = {"times": by_times or _timed_part(by_names), "numbers": by_numbers, "names": by_names}[asked]
        if chosen is None:
            lack = "a capture time from one clock" if asked == "times" else "a name from one camera"
            words = "{option} cannot be followed, since not every file has {lack}. Leave it out."
            raise UsageError(Phrase(words, option=Term("order_by", "--order {by}", by=asked), lack=lack))
        untimed = [file.name for file in chosen if asked == "times" and not file.timing.taken]
        warning = f"No capture time is in {', '.join(untimed)}, whose place in the order is that of the name."
        return Listing(chosen, f"{WORDS[asked]}, as was asked", (warning,) * bool(untimed))
    if typed:
        known, by = (by_times, "times") if by_times else (by_numbers, "numbers")
        warnings = _disagreement(files, "given", known, by) if known else _shell_order(files)
        return Listing(list(files), WORDS["given"], warnings)
    if not any(map(count_of, files)):
        listing = _checked(by_names, "names", _timed_part(by_names), "times")
        return replace(listing, order=f"{WORDS['names']}, which are your own")
    if by_times and _zone_changed(files):
        return Listing(by_times, f"{WORDS['times']}, allowing for a change of the clock's zone or summer time")
    if by_times and not (by_numbers and _clock_was_reset(by_numbers)):
        return _checked(by_times, "times", by_numbers, "numbers")
    if by_numbers:
        return _checked(by_numbers, "numbers", by_times, "times")
    # A file beside a card's folders was added after the card was copied.
    card_first = sorted(by_names, key=lambda file: not is_camera_folder(file.path.parent))
    unknown = (
        "The files' names are of different kinds and they have no times from one clock, so the order of the runs is "
        f"not known. They are taken {WORDS['names']}, ending with {card_first[-1].name}. If that is wrong, rename "
        "them run1, run2 and so on."
    )
    dispute = OrderConflict(unknown, (("names", _names(by_names)),))
    return Listing(card_first, f"{WORDS['names']}, for want of anything better", (unknown,), dispute)


def _checked(files: list[InputFile], by: Order, other: list[InputFile] | None, other_by: Order) -> Listing:
    """The files in one order, with a warning and a dispute if the other order differs."""
    warnings = _disagreement(files, by, other, other_by)
    dispute = (
        OrderConflict(warnings[0], ((by, _names(files)), (other_by, _names(other)))) if warnings and other else None
    )
    return Listing(files, WORDS[by], warnings, dispute)


def _names(files: Sequence[InputFile]) -> tuple[str, ...]:
    return tuple(file.name for file in files)


def _ask_for(by: str) -> Term:
    return Term("give_order", "give --order {by}", by=by)


def _by_times(files: Sequence[InputFile]) -> list[InputFile] | None:
    """The files by capture time, or None if the times cannot be compared, as UTC cannot with an unknown zone."""
    known = [taken for file in files if (taken := file.timing.taken)]
    if len(known) < len(files):
        return None
    zoned = [file for file, taken in zip(files, known, strict=True) if taken.tzinfo]
    if len(zoned) < len(files) and any(file.kind == "video" for file in zoned):
        return None
    times = dict(zip(files, on_one_clock(known), strict=True))
    return sorted(files, key=times.__getitem__) if len(set(times.values())) > 1 else None


def _zone_changed(files: Sequence[InputFile]) -> bool:
    """Whether the photos' time zone changes, by travel or summer time. Names that hold a time then sort wrongly."""
    times = [file.timing.taken for file in files if file.kind == "photo"]
    zones = {taken and taken.utcoffset() for taken in times}
    return len(zones) > 1 and None not in zones


def _timed_part(files: Sequence[InputFile]) -> list[InputFile] | None:
    """The files that have a capture time sorted by it, while the others keep their places."""
    timed = _by_times([file for file in files if file.timing.taken])
    later = iter(timed or ())
    return timed and [next(later) if file.timing.taken else file for file in files]


def _clock_was_reset(files: Sequence[InputFile]) -> bool:
    """Whether the time jumps back to a first of January, as a camera's clock does after a flat battery."""
    times = on_one_clock([taken for file in files if (taken := file.timing.taken)])
    return any(after < before and (after.month, after.day) == (1, 1) for before, after in pairwise(times))


def _by_numbers(files: Sequence[InputFile]) -> list[InputFile] | None:
    counts = {file.path: count for file in files if (count := count_of(file))}
    if len(counts) < len(set(files)) or len({count.counter for count in counts.values()}) > 1:
        return None
    folders = sorted({path.parent for path in counts}, key=natural_key)
    of_folders = {folder: count for folder in folders if (count := _folder_count(folder))}
    if len(of_folders) == len(folders):
        folders = _counted(of_folders)
    counted = [file for folder in folders for file in _counted({f: c for f, c in counts.items() if f.parent == folder})]
    places = {path: place for place, path in enumerate(counted)}
    return sorted(files, key=lambda file: places[file.path])


def _folder_count(folder: Path) -> Count | None:
    if found := HEX_NAME.fullmatch(folder.name):
        return Count("hex", int(found[2], 16), 0x1000)
    return Count("folder", int(found[1]), 900) if (found := _DCF_FOLDER.fullmatch(folder.name)) else None


def _counted(counts: dict[Path, Count]) -> list[Path]:
    rising = sorted(counts, key=lambda path: (counts[path].number, counts[path].chapter, natural_key(path)))
    for place, (before, after) in enumerate(pairwise(counts[path] for path in rising), 1):
        if before.rolls_at and after.number - before.number > ROLLED_SHARE * before.rolls_at:
            return rising[place:] + rising[:place]
    return rising


def _disagreement(
    used: Sequence[InputFile], by: str, other: Sequence[InputFile] | None, other_by: str
) -> tuple[str, ...]:
    differing = next(((one, two) for one, two in zip(used, other or (), strict=False) if one != two), None)
    if differing is None:
        return ()
    clash = (
        f"The files are taken in order {WORDS[by]}, ending with {used[-1].name}. But {WORDS[other_by]}, "
        f"{differing[1].name} comes before {differing[0].name}."
    )
    return (Phrase("{clash} If that is the order of the runs, {remedy}.", clash=clash, remedy=_ask_for(other_by)),)


def _shell_order(files: Sequence[InputFile]) -> tuple[str, ...]:
    """A warning if the files seem to come from a shell's *, which puts run10 before run2."""
    paths = [file.path for file in files]
    if paths != sorted(paths) or paths == sorted(paths, key=natural_key):
        return ()
    return (
        f"The files are taken in the order given, which ends with {files[-1].name} and is not that of their numbers. "
        "Name their folder instead to have them sorted.",
    )
