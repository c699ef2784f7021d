"""What is needed to get a result again: the command, and a hash of every file that it read."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from strobalance.corrections.stored import CORRECTIONS_NAME
from strobalance.results import Result
from strobalance.runs.gather import Source
from strobalance.workshop.checks import option

# Beyond this many, the command points to the list of inputs.
MOST_INPUTS_IN_COMMAND = 12


def files_of(result: Result) -> list[tuple[str, Source]]:
    """Each with its role."""
    files = [("rig", result.rig_file), ("lens", result.lens_file)]
    named = result.settings.get("corrections")
    reviewed = (run.file.parent / CORRECTIONS_NAME for run in result.machine_runs if run.manual)
    files += [("corrections", file) for file in ([Path(str(named))] if named else dict.fromkeys(reviewed))]
    hashed = [(role, Source.of(file)) for role, file in files if file]
    return hashed + [("input", source) for source in result.inputs]


def command_of(result: Result) -> str:
    inputs = [_word(source.file) for source in result.inputs]
    if len(inputs) > MOST_INPUTS_IN_COMMAND:
        inputs = [inputs[0], "…", inputs[-1]]
    settings: dict[str, object] = {"rig": result.rig_file or "RIG", "lens": result.lens_file}
    if result.command == "cut":
        # Options may have changed these from the rig file's.
        shape = result.rig.cut.model_dump()
        settings |= {"cut_radius_mm": shape.pop("radius_mm"), **shape}
    if result.command != "measure":
        settings |= result.settings
    else:
        settings["corrections"] = result.settings.get("corrections")
    return _line([result.command, *inputs], settings)


def batch_command(folder: Path, settings: Mapping[str, object]) -> str:
    return _line(["batch", _word(folder), "--out", "DIR"], settings)


def _line(words: list[str], settings: Mapping[str, object]) -> str:
    given = {name: value for name, value in settings.items() if value is not None and value is not False}
    options = [option(name) if value is True else f"{option(name)} {_word(value)}" for name, value in given.items()]
    return " ".join(["strobalance", *words, *options])


def _word(value: object) -> str:
    """Double quotes suit the shells of every system."""
    text = f"{value:.12g}" if isinstance(value, float) else str(value)
    return text if all(letter.isalnum() or letter in "._-/:" for letter in text) else f'"{text}"'
