"""A file is asked its kind and time once, by a command and by the page that looks at its folder every second."""

import os
import shutil
import struct
import time
from collections import Counter
from contextlib import closing

import pytest

import strobalance
from strobalance.app.workspace.state.session import Session
from strobalance.app.workspace.worker import Worker
from strobalance.inputs.folder.files import list_inputs
from strobalance.options import Options
from tests.strobalance.examples import SAMPLES
from tests.strobalance.inputs.folder.test_order import NOON, photo, timed
from tests.vision.media.clips import write_clip
from vision.media import files, formats
from vision.media.files import list_folder


@pytest.fixture
def asked(monkeypatch):
    """How often each file's name was asked its kind, its content its kind, and its tags its time."""
    counts = Counter()
    for module, name in ((files, "kind_of"), (formats, "kind_by_content"), (files, "read_timing")):
        real = getattr(module, name)
        monkeypatch.setattr(
            module,
            name,
            lambda path, *rest, real=real, name=name: counts.update([(name, path.name)]) or real(path, *rest),
        )
    return counts


@pytest.fixture
def folder(tmp_path):
    """Photos, one with no ending, a live photo's clip, a camcorder's clip, and a subfolder that is not read."""
    shutil.copy(SAMPLES / "housing" / "rig.toml", tmp_path)
    timed(tmp_path, "IMG_0001.JPG", "IMG_0002.JPG", "IMG_0003", "day 2/IMG_0004")
    write_clip(tmp_path / "IMG_0001.MOV", "libx264", frames=2)
    write_clip(tmp_path / "MOV001.MOD", format="vob", frames=2)
    return tmp_path


def names_asked(asked, question):
    return sorted(name for one, name in asked if one == question)


@pytest.mark.parametrize("command", [strobalance.measure, strobalance.cut, strobalance.accuracy])
def test_a_command_asks_each_file_once(folder, asked, command):
    command(folder)
    assert set(asked.values()) == {1}
    assert names_asked(asked, "kind_by_content") == ["IMG_0003", "IMG_0004"]
    assert names_asked(asked, "read_timing") == [
        "IMG_0001.JPG",
        "IMG_0001.MOV",
        "IMG_0002.JPG",
        "IMG_0003",
        "MOV001.MOD",
    ]


def test_counting_a_card_s_pictures_opens_none(tmp_path, asked):
    timed(tmp_path, "IMG_0001.JPG", "IMG_0002.JPG")
    assert len(list_folder(tmp_path)) == 2
    assert {question for question, _ in asked} == {"kind_of"}


def test_a_folder_that_is_listed_again_asks_only_what_has_changed(folder, asked):
    known = {}
    first = list_inputs(folder, known=known).files
    asked.clear()
    assert (list_inputs(folder, known=known).files, asked) == (first, {})

    os.utime(photo(folder / "IMG_0002.JPG", NOON.replace(day=6)), (1, 1))
    (folder / "MOV001.MOI").write_bytes(struct.pack(">2sIH4BH", b"V6", 0, 2026, 5, 5, 12, 0, 0))
    days = [(file.name, file.timing.taken.day) for file in list_inputs(folder, known=known).files]
    assert days == [("IMG_0001.JPG", 4), ("IMG_0003", 4), ("MOV001.MOD", 5), ("IMG_0002.JPG", 6)]
    assert (names_asked(asked, "read_timing"), set(asked.values())) == (["IMG_0002.JPG", "MOV001.MOD"], {1})


def test_the_page_asks_each_file_once_however_often_it_looks(folder, asked):
    with closing(Worker(Session([folder], Options(), folder / ".memory"))) as worker:
        while (runs := worker.look().require_runs()).waiting:
            time.sleep(0.02)
    assert len(runs.entries) == 4
    assert set(asked.values()) == {1}
