"""The angles and the unbalance of each run, with no test's figure."""

from __future__ import annotations

from basics.errors import UsageError
from strobalance.answers.record import record_of
from strobalance.answers.results import Result
from strobalance.inputs.entered.job import remembered
from strobalance.inputs.folder.files import Inputs, list_inputs, paths_of
from strobalance.inputs.folder.order import Listing
from strobalance.inputs.gather import Gathered, gather
from strobalance.inputs.grouping.copies import repeats_in
from strobalance.inputs.observation import accepted
from strobalance.inputs.setup import load_setup
from strobalance.options import Options, Progress


def measure(inputs: Inputs, options: Options, progress: Progress | None = None) -> Result:
    job = remembered(paths := paths_of(inputs), options, None)
    listing = list_inputs(paths, job.options.order)
    videos = [file for file in listing.files if file.kind == "video"]
    remarks = [f'{file.path} is a video. Read it with: strobalance track "{file.path}"' for file in videos]
    if videos == listing.files:
        raise UsageError(remarks[0])
    files = [file for file in listing.files if file not in videos]
    setup = load_setup(Listing(files, listing.order, (*listing.warnings, *remarks)), job.options).with_job(job)
    return measure_result(gather(files, setup, progress))


def measure_result(gathered: Gathered) -> Result:
    error = None if accepted(gathered.runs) else "No photo could be measured."
    copies = [f"{words}. It would count once." for words in dict.fromkeys(repeats_in(gathered)[0].values())]
    return Result(**record_of("measure", gathered, copies), observations=gathered.runs, error=error)
