import subprocess
import sys

import pytest

from basics.errors import InputError
from vision.media.files import OUTPUT_MARKER, list_folder, list_subfolders, natural_key
from vision.media.formats import kind_of


def fill(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()


def test_natural_order():
    names = ["2.jpg", "10.jpg", "run.jpg", "run1.jpg", "Run1b.jpg", "RUN2.jpg", "run10.jpg", "x².jpg", "пуск №3.JPG"]
    assert sorted(set(names), key=natural_key) == names
    paths = ["day2/run10.jpg", "day10/run2.jpg"]
    assert natural_key(paths[0]) < natural_key(paths[1])


def test_kinds():
    names = ("a.JPG", "a.Rw2", "MOV001.MOD", "00001.MTS", "a.xlsx", "MOV001.MOI", "a.THM", "rig.toml", "jpg")
    assert [kind_of(name) for name in names] == ["photo", "photo", "video", "video", "table", None, None, None, None]


def test_a_folder_gives_one_file_for_each_exposure_and_no_junk(tmp_path):
    kept = ["IMG_0007.HEIC", "IMG_0008.MOV", "P2.JPG", "P3.RW2", "P10.JPG", "run1.jpg", "run1.mov"]
    twins = ["p2.rw2", "P10.HEIC", "IMG_0007.MOV"]
    fill(tmp_path, *kept, *twins, "Thumbs.db", "._P2.JPG", "P3.THM", "MOV001.MOI", "~$runs.xlsx", "folder.jpg/a.jpg")
    assert [path.name for path in list_folder(tmp_path)] == kept


def test_subfolders_leave_out_our_output_and_thumbnails(tmp_path):
    fill(tmp_path, "set10/a.jpg", "set2/a.jpg", f"results/{OUTPUT_MARKER}", "THMBNL/a.jpg", ".Trashes/a.jpg", "a.jpg")
    assert [path.name for path in list_subfolders(tmp_path)] == ["set2", "set10"]


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(InputError, match="nowhere"):
        list_folder(tmp_path / "nowhere")


def test_listing_loads_no_decoder():
    code = "import sys, vision.media.files; print(sorted({'numpy', 'cv2', 'av', 'PIL'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
