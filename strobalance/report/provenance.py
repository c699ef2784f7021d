"""What is needed to get a result again: the command, and a hash of every file that it read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from basics.messages import option
from strobalance.answers.results import AnyResult, BatchResult, CompareResult, Result, SensitivityResult, StandResult
from strobalance.inputs.entered.corrections import CORRECTIONS_NAME
from strobalance.inputs.folder.files import Source
from vision.media.files import InputFile

# Beyond this many, the command points to the list of inputs.
MOST_INPUTS_IN_COMMAND = 12


def files_of(result: AnyResult) -> list[tuple[str, Source]]:
    """The files that it was read from, each with its role. A comparison and a batch leave that to their tests."""
    if not isinstance(result, Result):
        return _hashed(result.files) if isinstance(result, StandResult) else []
    named = result.settings.get("corrections")
    reviewed = dict.fromkeys(run.file.parent / CORRECTIONS_NAME for run in result.machine_runs if run.manual)
    others = [("rig", result.rig_file), ("lens", result.lens_file), *(("job", file) for file in result.job_files)]
    others += [("corrections", file) for file in ([Path(str(named))] if named else reviewed)]
    return _hashed(others) + [("input", one) for one in result.inputs]


def _hashed(files: Sequence[tuple[str, Path | None]]) -> list[tuple[str, Source]]:
    return [(role, Source.of(InputFile.of(file))) for role, file in files if file]


def command_of(result: AnyResult) -> str:
    if isinstance(result, StandResult):
        return command_line(result.command, result.arguments, result.settings)
    if isinstance(result, CompareResult):
        return command_line(result.command, [one.folder for one in result.tests], result.settings)
    if isinstance(result, BatchResult):
        return command_line(result.command, [result.folder], {"out": "DIR", **result.settings})
    settings: dict[str, object] = {"rig": result.rig_file or "RIG", "lens": result.lens_file}
    if isinstance(result, SensitivityResult):
        settings |= result.given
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
