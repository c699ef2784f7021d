import random
from pathlib import Path

import pytest

from basics.errors import RigError
from calib.rig_file import MAX_RIG_BYTES, MINIMAL_RIG, lens_path, load_rig, rig_in, rig_warnings

ROW = "[[rows]]\nradius_mm = 27.0\nballs = 2\nball_diameter_mm = 9.525\n"


@pytest.fixture
def load(tmp_path):
    def load(content, encoding="utf-8"):
        path = tmp_path / "rig.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return load_rig(path)

    return load


def test_three_keys_are_enough_and_a_ball_is_steel_by_default(load):
    rig = load(ROW)
    assert rig.rows[0].mass_g == pytest.approx(3.552, abs=0.001)
    assert rig.housing.face_height_mm is None
    assert load(MINIMAL_RIG).marks[0].colour == "red"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(("Стенд №1", encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251")),
        ("Prüfstand Größe 2", "cp1252"),
    ],
)
def test_any_usual_encoding_reads_the_same(load, name, encoding, line_end):
    text = f'name = "{name}"\n{MINIMAL_RIG}'
    assert load(text.replace("\n", line_end), encoding) == load(text)


def test_pasted_spaces_signs_and_capitals(load):
    rig = load(ROW + '[[marks]]\ncolour\xa0= "#FF8000"\non = "Disc"\nheight_mm = −8')
    assert (rig.marks[0].colour, rig.marks[0].on, rig.marks[0].height_mm) == ("#ff8000", "disc", -8)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", r"\[\[rows\]\] is missing"),
        (ROW.replace("balls = 2\n", ""), r"\[\[rows\]\] 1 balls is missing"),
        (ROW.replace("radius_mm", "raduis_mm"), "raduis_mm is not a known key. Did you mean radius_mm"),
        (ROW + '[[marks]]\ncolor = "red"', "Did you mean colour"),
        (ROW + "[housnig]", "Did you mean housing"),
        (ROW + "density_g_cm3 = 2.7", r"belongs under \[cut\]"),
        (ROW + 'lens = "lens.json"', "top of the file"),
        (ROW.replace("[[rows]]", "[rows]"), r"heading as \[\[rows\]\]"),
        (ROW.replace("27.0", "27,0"), "(?s)line 2.*decimals with a point"),
        (ROW.replace("27.0", "27 mm"), "unit is in the key"),
        (ROW + "[[marks]]\ncolour = red", "in quotes"),
        (ROW + "[[marks]]\ncolour = “red”", "plain quotes"),
        ('lens = "C:\\Users\\lens.json"\n' + ROW, "path with /"),
        (ROW + "balls = 3", "each key once"),
        (ROW.replace("27.0", "nan"), "radius_mm = nan must be a plain number"),
        (ROW.replace("27.0", "-27"), "radius_mm = -27 is too small"),
        (ROW.replace("= 2\n", "= true\n"), "balls = True must not be true or false"),
        (ROW.replace("= 2\n", "= 2.5\n"), "whole number"),
        (ROW.replace("= 2\n", "= 17\n"), "16 or less"),
        (ROW.replace("27.0", "4"), "not swapped"),
        (ROW.replace("= 2\n", "= 16\n").replace("27.0", "20"), "balls = 16 of 9.525 mm do not fit"),
        (ROW + "partitions = 16\npartition_thickness_mm = 5", "do not fit between partitions"),
        (ROW + 'partition_kind = "loose"', "'free' or 'fixed'"),
        (ROW * 3, "2 times at most"),
        (ROW + ROW.replace("27.0", "40"), "outer row first"),
        (ROW + "[housing]\nradius_mm = 28", "not a diameter"),
        (ROW + "[housing]\nradius_mm = 38\n[cut]\nradius_mm = 73", r"\[cut\] radius_mm = 73 lies outside the housing"),
        (ROW + "[cut]\ndensity_g_cm3 = 2700", "Check the unit"),
        (ROW + "[cut]\nflat_width_mm = 5\nhole_diameter_mm = 5", "both given"),
        (ROW + '[[marks]]\ncolour = "pink"', "not a known colour"),
        (ROW + '[[marks]]\ncolour = "red"\nangle_deg = 30', "counted from the first mark"),
        ("a = " + "[" * 5000, "not a rig file"),
        ("#" * (MAX_RIG_BYTES + 1), "limit of 100 kB"),
        (b"\xff\xd8\xff\xe0\0\x10JFIF\0" + bytes(range(256)), "not a text file"),
    ],
    ids=lambda value: repr(value)[-30:],
)
def test_a_fault_names_the_file_the_key_and_the_remedy(load, text, message):
    with pytest.raises(RigError, match=message) as caught:
        load(text)
    assert "rig.toml" in str(caught.value)


def test_caliper_errors_are_no_contradiction(load):
    assert load(ROW + "[housing]\nradius_mm = 37.7\n[cut]\nradius_mm = 38.3").cut.radius_mm == 38.3


def test_a_mass_in_kilograms_is_warned_of(load):
    assert "ball_mass_g = 0.00355" in rig_warnings(load(ROW + "ball_mass_g = 0.00355"))[0]
    assert rig_warnings(load(ROW + "ball_mass_g = 1.2")) == []


def test_the_lens_is_beside_the_rig_file(load):
    assert lens_path(load("lens = 'lenses\\a.json'\n" + ROW), Path("stand/rig.toml")) == Path("stand/lenses/a.json")


def test_notepads_hidden_extension_is_found(tmp_path):
    assert rig_in(tmp_path) is None
    (tmp_path / "Rig.toml.txt").touch()
    assert rig_in(tmp_path) == tmp_path / "Rig.toml.txt"


def test_fuzzed_files_give_a_usable_rig_or_a_message(load):
    chance, outcomes = random.Random(1), set()
    sample = (Path(__file__).parents[2] / "samples/restarts/rig.toml").read_text().splitlines()
    values = [
        "0",
        "-1",
        "1e308",
        "1e-320",
        "inf",
        "9" * 5000,
        '""',
        "[]",
        "[1]",
        "{}",
        "{a=1}",
        "true",
        "2020-01-01",
        "3",
    ]
    keys = ["rows", "marks", "housing", "disc", "cut", "name", "lens", "partitions", "colour", "on", '"{x}"']
    for _ in range(600):
        lines = list(sample)
        for _ in range(chance.randint(1, 2)):
            index = chance.randrange(len(lines))
            key = chance.choice([lines[index].split("=")[0], chance.choice(keys)])
            lines[index] = chance.choice([f"{key} = {chance.choice(values)}", chance.choice(sample), ""])
        data = bytearray("\n".join(lines).encode())
        if chance.random() < 0.3:
            data[chance.randrange(len(data))] = chance.randrange(256)
        try:
            assert all(0 < row.touching_deg < 180 and row.moment_gmm > 0 for row in load(bytes(data)).rows)
            outcomes.add("read")
        except RigError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
