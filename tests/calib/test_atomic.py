import errno
import os

import pytest

from calib.atomic import atomic_path, write_text
from calib.errors import OutputError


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
