"""What a folder's pictures are for: the test, its settings, and what was done to the housing between the runs."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from calib.atomic import write_text
from calib.errors import UsageError
from calib.rig import MAX_BALLS, MAX_LENGTH_MM, Length
from calib.text import read_text
from strobalance.inputs.corrections_file import first_fault
from strobalance.options import MAX_CUTS, Test

JOB_NAME = "strobalance-job.json"
MAX_BYTES = 1_000_000

Amount = tuple[Annotated[float, Field(ge=-360, le=360)], Annotated[float, Field(gt=0, le=MAX_LENGTH_MM)]]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class Step(_Strict):
    """What followed a run. With neither cuts nor a trial mass, the machine was only started again."""

    after: str = Field(max_length=100)  # the run, by its file's content and its place in that
    cuts: tuple[Amount, ...] = Field(default=(), max_length=MAX_CUTS)  # degrees, and mm from the uncut rim
    flat_width_mm: Length | None = None  # of those cuts
    hole_diameter_mm: Length | None = None
    trial: Amount | None = None  # degrees and grams
    balls_deg: tuple[float, ...] = Field(default=(), max_length=2 * MAX_BALLS)  # to know the run if it is saved again


class Job(_Strict):
    format: Literal[1] = 1
    test: Test | None = None
    settings: dict[str, bool | int | float | str] = {}  # fields of `Options`
    steps: tuple[Step, ...] = ()


def read_job(folder: Path) -> Job:
    """A blank one if the folder has none. Raises UsageError, since it may hold cuts that must not be forgotten."""
    if not os.path.lexists(path := folder / JOB_NAME):
        return Job()
    try:
        return Job.model_validate_json(read_text(path, MAX_BYTES, UsageError))
    except ValidationError as error:
        raise UsageError(
            f"{path}: it is damaged, or from a newer Strobalance ({first_fault(error)}). It was left as it is. "
            "Restore it, or move it away and enter the test and its cuts again."
        ) from None


def write_job(folder: Path, job: Job) -> None:
    write_text(folder / JOB_NAME, job.model_dump_json(indent=1) + "\n")
