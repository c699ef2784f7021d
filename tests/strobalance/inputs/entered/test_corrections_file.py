import json

import pytest

from basics.errors import UsageError
from strobalance.inputs.entered.corrections import Correction, read_corrections, update_corrections

ENTRY = {"file": "пуск №3.JPG", "size_bytes": 12, "sha256": "ab" * 32, "excluded": True}
POINTS = {
    "width": 768,
    "height": 576,
    "time_s": 2.84,
    "balls": [{"row": 0, "x_px": 10.5, "y_px": 20.25}],
    "marks": [{"index": 0, "x_px": 1.0, "y_px": 2.0}],
    "rim": [{"x_px": x, "y_px": x * x} for x in (1.0, 2.0, 3.0)],
}


def document(*entries, format=1):
    return json.dumps({"format": format, "corrections": entries}, ensure_ascii=False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_format_1_is_read_and_written_back_unchanged(tmp_path, encoding):
    text, path = document(ENTRY | {"run_s": [2.4, 3.6], "points": POINTS}), tmp_path / "c.json"
    path.write_text(text, encoding)
    (correction,) = read_corrections(path)
    assert correction.points.guide.balls == ((0, 10.5, 20.25),)
    update_corrections(path)
    assert json.loads(path.read_bytes()) == json.loads(text)


def test_an_update_keeps_what_others_saved(tmp_path):
    path, first, second = tmp_path / "c.json", Correction(**ENTRY), Correction(**ENTRY | {"file": "b.jpg"})
    update_corrections(path, add=[first])
    update_corrections(path, add=[second])
    assert read_corrections(path) == (first, second)
    update_corrections(path, remove=[first])
    assert read_corrections(path) == (second,)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (document({"unheard_of": 1}, format=2), "newer Strobalance"),
        (document(ENTRY)[:-9], "damaged"),
        ("", "damaged"),
        ("[1, 2]", "no corrections file"),
        pytest.param("[" * 100_000, "damaged", id="deep"),
        (document(ENTRY, format=0), "format"),
        (document(ENTRY | {"exclude": True}), "exclude"),
        (document(ENTRY | {"points": POINTS | {"time_s": float("nan")}}), "time_s"),
        (document(ENTRY | {"points": POINTS | {"rim": POINTS["rim"][:2]}}), "3 points on the rim"),
    ],
)
def test_a_newer_or_damaged_file_is_refused_and_kept(tmp_path, text, cause):
    path = tmp_path / "c.json"
    path.write_text(text, "utf-8")
    with pytest.raises(UsageError, match=f"c.json.*{cause}"):
        update_corrections(path, add=[Correction(**ENTRY)])
    assert path.read_text("utf-8") == text
