import re
import shlex
import shutil

import pytest
from typer.main import get_command

from strobalance.cli.program import app
from tests.strobalance.examples import SAMPLES, run

COMMANDS = [
    f"{name} {inner}".strip()
    for name, command in get_command(app).commands.items()
    for inner in ("", *getattr(command, "commands", ()))
]
# These serve a page, change the desktop, or need the user's own photos.
NOT_RUN = ("app", "review", "check-camera", "stand sensitivity")


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example_that_works_and_no_python_type(command, tmp_path, monkeypatch):
    text = run(*command.split(), "--help").stdout
    assert not re.search(r"<(str|int|float|path|list|bool)|\b(TEXT|INTEGER|FLOAT|None)\b", text)
    words = shlex.split(re.search(rf"Example:\s+strobalance ({command} .*)", text)[1])
    if command not in NOT_RUN:
        shutil.copytree(SAMPLES, tmp_path / "samples")
        for name in ("light oil", "heavy oil"):
            shutil.copytree(SAMPLES / "restarts", tmp_path / name)
        monkeypatch.chdir(tmp_path)
        assert run(*words).exit_code == 0
