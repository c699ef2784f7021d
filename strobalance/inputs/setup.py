"""The rig, lens, corrections and options that the files are read with."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from basics.errors import RigError
from basics.messages import Phrase, Term, joined
from calib.lens import Lens
from calib.rig import Rig
from calib.rig_file import MINIMAL_RIG, RIG_NAME, lens_path, load_rig, rig_in, rig_warnings
from strobalance.balance.cut.metal import Made
from strobalance.balance.cut.wall import Breach, breach_by
from strobalance.inputs.entered.corrections import Corrections, load_corrections
from strobalance.inputs.entered.job import Entered, JobTest, Remembered, remembered
from strobalance.inputs.folder.files import Inputs, list_inputs, paths_of
from strobalance.inputs.folder.order import WORDS, Listing, OrderConflict
from strobalance.options import Options
from vision.media.files import InputFile, is_camera_folder
from vision.video.take import Playback


@dataclass(frozen=True)
class Setup:
    rig: Rig
    rig_file: Path | None = None
    lens: Lens | None = None
    lens_file: Path | None = None
    warnings: tuple[str, ...] = ()
    options: Options = field(default_factory=Options)
    corrections: Corrections = field(default_factory=Corrections)
    order: str | None = None  # how the files were put in order, in words
    remounts: bool = False  # the disc was turned between the runs, so with no mark it is the disc that is matched
    turned_by_hand: bool = False  # in the camera's check, where a clip gives a run for each part of a turn
    dispute: OrderConflict | None = None  # set if the files' times and names give different orders
    entered: Entered = field(default_factory=Entered)  # in the page

    @property
    def may_reorder(self) -> bool:
        """Whether the ledger's order may replace the files'. It may not if the user gave the order."""
        return self.options.order is None and self.order != WORDS["given"]

    @property
    def breach(self) -> Breach | None:
        """The cut that leaves too thin a wall, if any, among those that the option `made` gives or the ledger holds."""
        told = self.options.made_cuts
        return breach_by(self.rig, self.entered.made if told is None else [Made(*cut) for cut in told])

    def with_job(self, job: Remembered) -> Setup:
        return replace(self, options=job.options, entered=job.entered, warnings=(*job.warnings, *self.warnings))

    def lens_for(self, width: int, height: int) -> Lens | None:
        return self.lens.for_size(width, height) if self.lens else None


def playback_of(options: Options, later_files: Sequence[InputFile] = ()) -> Playback:
    paths = tuple(file.path for file in later_files)
    return Playback(options.pixel_aspect, options.fields, options.slow_motion, options.frame_rate, paths)


def open_inputs(inputs: Inputs, options: Options, test: JobTest | None) -> tuple[list[InputFile], Setup]:
    """The files in order, and their setup with what was entered in the page for this test."""
    job = remembered(paths := paths_of(inputs), options, test)
    listing = list_inputs(paths, job.options.order)
    return listing.files, load_setup(listing, job.options).with_job(job)


def load_setup(listing: Listing, options: Options) -> Setup:
    """By default with the rig and corrections beside the files, and the lens that the rig names, if any."""
    files, rig, rig_file = listing.files, options.rig, None
    if not isinstance(rig, Rig):
        rig_file = _rig_beside(files) if rig is None else Path(rig)
        rig = load_rig(rig_file)
    reviewed = load_corrections(files, options.corrections)
    of_rig = (joined(": ", (str(rig_file or "The rig"), warning)) for warning in rig_warnings(rig))
    warnings = (*listing.warnings, *of_rig, *reviewed.warnings)
    setup = Setup(rig, rig_file, None, None, warnings, options, reviewed, listing.order, dispute=listing.dispute)
    lens_file = Path(options.lens) if options.lens else lens_path(rig, rig_file or Path(RIG_NAME))
    if lens_file is None or (files and all(file.read_as == "table" for file in files)):
        return setup

    from calib.lens_file import load_lens

    return replace(setup, lens=load_lens(lens_file), lens_file=lens_file)


def rig_for(folder: Path) -> Path | None:
    """The rig file in a folder, or above it as far as the folders are a camera's own."""
    while (found := rig_in(folder)) is None and is_camera_folder(folder.absolute()):
        folder = folder.parent if folder.name else folder.absolute().parent
    return found


def _rig_beside(files: Sequence[InputFile]) -> Path:
    found = {}
    for folder, file in {file.path.parent: file for file in reversed(files)}.items():
        rig_file = rig_for(folder)
        if rig_file is None:
            raise _missing_rig(file)
        found[load_rig(rig_file)] = rig_file
    if len(found) != 1:
        names = " and ".join(map(str, found.values()))
        remedy = Term("choose_rig", "Choose one with --rig")
        raise RigError(Phrase("The inputs have different rig files: {names}. {remedy}.", names=names, remedy=remedy))
    return next(iter(found.values()))


def _missing_rig(beside: InputFile) -> RigError:
    file = beside.path
    photo = "PHOTO" if beside.read_as == "table" else f'"{file}"'
    # A copied card keeps its rig at the top, where batch finds it.
    above = next(filter(None, map(rig_in, file.absolute().parents)), None)
    remedy = Term(
        "make_rig",
        "\n{hint}Name one with --rig FILE, or make one by pointing at a picture:\n\n    strobalance review {photo}\n\n"
        "Or save these lines as {place}, with your own figures:\n\n{lines}",
        hint=f'If the one in a folder above describes it, add: --rig "{above}"\n' if above else "",
        photo=photo,
        place=file.parent / RIG_NAME,
        lines=MINIMAL_RIG,
    )
    return RigError(joined("", (f"{file}: there is no {RIG_NAME} beside it, to say what balancer this is.", remedy)))
