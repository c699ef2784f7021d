"""Running a side tool as a user would."""

import json
import shlex
from pathlib import Path

from typer.testing import CliRunner

from strobalance.cli.app import app

ROOT = Path(__file__).parents[3]
SAMPLES = ROOT / "samples"


def run(words, *paths):
    return CliRunner().invoke(app, [*shlex.split(words), *map(str, paths)])


def answer(words, *paths, status=0):
    result = run(words, *paths, "--json")
    assert result.exit_code == status, result.stderr
    document = json.loads(result.stdout)
    assert document["schema"] == 1
    return document
