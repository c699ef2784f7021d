import errno
import os
from pathlib import Path

import pytest

from basics.atomic import atomic_path, write_text, writing
from basics.errors import OutputError


def test_a_file_is_replaced_only_when_whole(tmp_path):
    path = tmp_path / "Дослід 1" / "result.txt"
    write_text(path, "old")
    with atomic_path(path) as partial:
        partial.write_text("new")
        assert path.read_text() == "old"
    assert path.read_text() == "new"
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(("code", "remedy"), [(errno.ENOSPC, "disk is full"), (errno.EROFS, "read-only")])
def test_a_failed_write_keeps_the_old_file_and_names_the_remedy(tmp_path, monkeypatch, code, remedy):
    path = tmp_path / "result.txt"
    write_text(path, "old")

    def refuse(_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, "fsync", refuse)
    with pytest.raises(OutputError, match=rf"result\.txt.*{remedy}"):
        write_text(path, "new")
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_file_in_place_of_the_folder(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(OutputError, match="cannot be written"):
        write_text(tmp_path / "out" / "result.txt", "new")


def test_a_file_that_a_scanner_holds_for_a_moment_is_still_replaced(tmp_path, monkeypatch):
    replace, refusals = Path.replace, [PermissionError(errno.EACCES, "In use")] * 2

    def held(path, target):
        if refusals:
            raise refusals.pop()
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", held)
    write_text(tmp_path / "a.txt", "new")
    assert ((tmp_path / "a.txt").read_text(), refusals) == ("new", [])


def test_a_path_that_is_too_long_is_blamed_for_it(tmp_path):
    with pytest.raises(OutputError, match="path is too long"):
        write_text(tmp_path / ("a" * 300) / "a.txt", "")
    with pytest.raises(OutputError, match="path is too long"), writing(tmp_path.joinpath(*["folder"] * 40)):
        raise FileNotFoundError(errno.ENOENT, "The system cannot find the path specified")  # as Windows does
