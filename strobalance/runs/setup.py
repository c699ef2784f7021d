"""Which files a command reads, and the rig and lens that it reads them with."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from calib.errors import InputError, RigError, UsageError
from calib.lens import Lens
from calib.rig import Rig
from calib.rig_file import MINIMAL_RIG, RIG_NAME, lens_path, load_rig, rig_in, rig_warnings
from strobalance.corrections.lookup import Corrections, load_corrections
from strobalance.report.folder import written_before
from vision.media.files import Kind, kind_of, list_folder, without_twins

PathLike = str | os.PathLike[str]
Inputs = PathLike | Iterable[PathLike]


@dataclass(frozen=True)
class Setup:
    rig: Rig
    rig_file: Path | None = None
    lens: Lens | None = None
    lens_file: Path | None = None
    warnings: tuple[str, ...] = ()
    pixel_aspect: float | None = None  # of any video, in place of its own
    corrections: Corrections = field(default_factory=Corrections)
    remounts: bool = False  # the disc was turned between the runs, so with no mark it is the disc that is matched

    def lens_for(self, width: int, height: int) -> Lens | None:
        return self.lens.for_size(width, height) if self.lens else None


def input_kind(path: Path) -> Kind:
    """A file that was named on purpose is tried even when its name says nothing."""
    return kind_of(path) or ("table" if path.suffix.lower() in (".txt", ".xls", ".ods", ".dat") else "photo")


def list_inputs(inputs: Inputs) -> tuple[list[Path], list[str]]:
    """The files in the order given, with each folder's own in natural order; and warnings."""
    files: list[Path] = []
    warnings = []
    for path in map(Path, [inputs] if isinstance(inputs, str | os.PathLike) else inputs):
        if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a name that cannot be)
            raise UsageError(f"{path}: there is no such file or folder. Check the name.")
        if not path.is_dir():
            files.append(path)
            continue
        ours = written_before(path)
        found = [file for file in list_folder(path) if file not in ours]
        pictures = [file for file in found if kind_of(file) != "table"]
        if not found:
            raise InputError(
                f"{path}: no photos, videos or tables lie directly in this folder. Name the one that has them, "
                f'or measure all below it with: strobalance batch "{path}" --out DIR'
            )
        # A table beside pictures most often holds the same runs, read by eye.
        if pictures and pictures != found:
            tables = ", ".join(file.name for file in found if file not in pictures)
            warnings.append(f"{path}: only the pictures were read. To read {tables}, name it on its own.")
        files += pictures or found
    if not files:
        raise UsageError("There is nothing to read. Name a photo, a table or a folder.")
    return without_twins(files), warnings


def load_setup(
    files: Sequence[Path],
    rig: Rig | PathLike | None = None,
    lens: PathLike | None = None,
    corrections: PathLike | None = None,
) -> Setup:
    """Without `rig` or `corrections`, those beside `files`. Without `lens`, the one that the rig names, if any."""
    rig_file = None
    if not isinstance(rig, Rig):
        rig_file = _rig_beside(files) if rig is None else Path(rig)
        rig = load_rig(rig_file)
    warnings = tuple(f"{rig_file or 'The rig'}: {warning}" for warning in rig_warnings(rig))
    reviewed = load_corrections(files, corrections)
    warnings += reviewed.warnings
    lens_file = Path(lens) if lens else lens_path(rig, rig_file or Path(RIG_NAME))
    if lens_file is None or (files and all(input_kind(file) == "table" for file in files)):
        return Setup(rig, rig_file, warnings=warnings, corrections=reviewed)

    from calib.lens_file import load_lens

    return Setup(rig, rig_file, load_lens(lens_file), lens_file, warnings, corrections=reviewed)


def _rig_beside(files: Sequence[Path]) -> Path:
    found = {}
    for folder, file in {file.parent: file for file in reversed(files)}.items():
        rig_file = rig_in(folder)
        if rig_file is None:
            raise _missing_rig(file)
        found[load_rig(rig_file)] = rig_file
    if len(found) != 1:
        names = " and ".join(map(str, found.values()))
        raise RigError(f"The inputs have different rig files: {names}. Choose one with --rig.")
    return next(iter(found.values()))


def _missing_rig(file: Path) -> RigError:
    photo = "PHOTO" if input_kind(file) == "table" else f'"{file}"'
    # A copied card keeps its rig at the top, where batch finds it.
    above = next(filter(None, map(rig_in, file.absolute().parents)), None)
    hint = f'If the one in a folder above describes it, add: --rig "{above}"\n' if above else ""
    return RigError(
        f"{file}: there is no {RIG_NAME} beside it, to say what balancer this is.\n{hint}"
        f"Name one with --rig FILE, or make one by pointing at a picture:\n\n    strobalance review {photo}\n\n"
        f"Or save these lines as {file.parent / RIG_NAME}, with your own figures:\n\n{MINIMAL_RIG}"
    )
