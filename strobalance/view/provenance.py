"""What is needed to get a result again: the command, and a hash of every file that it read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from strobalance.answers.results import Result
from strobalance.inputs.entered.corrections import CORRECTIONS_NAME
from strobalance.inputs.folder.files import Source
from strobalance.options import option
from vision.media.files import InputFile

# Beyond this many, the command points to the list of inputs.
MOST_INPUTS_IN_COMMAND = 12


def files_of(result: Result) -> list[tuple[str, Source]]:
    """Each with its role."""
    named = result.settings.get("corrections")
    reviewed = (run.file.parent / CORRECTIONS_NAME for run in result.machine_runs if run.manual)
    return [
        *hashed("rig", result.rig_file),
        *hashed("lens", result.lens_file),
        *hashed("job", *result.job_files),
        *hashed("corrections", *([Path(str(named))] if named else dict.fromkeys(reviewed))),
        *(("input", source) for source in result.inputs),
    ]


def hashed(role: str, *files: Path | None) -> list[tuple[str, Source]]:
    return [(role, Source.of(InputFile.of(file))) for file in files if file]


def command_of(result: Result) -> str:
    settings: dict[str, object] = {"rig": result.rig_file or "RIG", "lens": result.lens_file}
    if result.command == "cut":
        # Options may have changed these from the rig file's.
        shape = result.rig.cut.model_dump()
        settings |= {"cut_radius_mm": shape.pop("radius_mm"), **shape}
    if result.command != "measure":
        settings |= result.settings
    else:
        settings |= {name: result.settings.get(name) for name in ("corrections", "order")}
    files = [source.file for source in result.inputs]
    return command_line(result.command, files[:1] if result.command == "track" else files, settings)


def batch_command(folder: Path, settings: Mapping[str, object]) -> str:
    return command_line("batch", [folder], {"out": "DIR", **settings})


def command_line(command: str, inputs: Sequence[object], settings: Mapping[str, object]) -> str:
    words = [_word(one) for one in inputs]
    if len(words) > MOST_INPUTS_IN_COMMAND:
        words = [words[0], "…", words[-1]]
    settings = {**settings, "no_join": settings.get("join") is False}
    given = {name: value for name, value in settings.items() if value is not None and value is not False}
    options = [
        option(name) if one is True else f"{option(name)} {_word(one)}"
        for name, value in given.items()
        for one in (value if isinstance(value, tuple) else [value])  # a tuple is an option that is repeated
    ]
    return " ".join(["strobalance", command, *words, *options])


def _word(value: object) -> str:
    """Double quotes suit the shells of every system."""
    if isinstance(value, list):
        return f'"{" ".join(map(_word, value))}"'
    text = f"{value:.12g}" if isinstance(value, float) else str(value)
    return text if all(letter.isalnum() or letter in "._-/:" for letter in text) else f'"{text}"'
