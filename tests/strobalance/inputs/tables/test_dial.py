import openpyxl
import pytest

from basics.errors import InputError
from strobalance.inputs.tables.dial import read_dials

ROWS = [(0, 0.015, -0.002), (90, 0.03, 0), (180, 0.015, 0.008), (270, 0, 0.004)]


def table(header="angle_deg,radial_mm,axial_mm", line="{},{},{}", scale=1):
    return "\n".join([header, *(line.format(angle, radial * scale, axial * scale) for angle, radial, axial in ROWS)])


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "dial.csv").write_text(text, encoding=encoding)
    return read_dials(tmp_path / "dial.csv")


def assert_true_readings(radial, axial):
    found = list(zip(radial.places_deg, radial.readings_mm, axial.readings_mm, strict=True))
    assert found == [pytest.approx(row) for row in ROWS]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (table(), "utf-8-sig"),
        (table("Кут, °;Радіальне биття, мм;Осьове биття, мм", "{}°;{};{}").replace("0.", "0,"), "cp1251"),
        (table("Winkel\tRundlauf [µm]\tPlanlauf [µm]", "{}\t{}\t{}", 1000), "utf-16"),
        (table("angle,radial,axial\ndeg,µm,µm", scale=1000), "cp1252"),
        (table("angle,radial,axial", "{},{} um,{}µm", 1000), "utf-8"),
        (table("angle,radial (in),axial (in)", scale=1 / 25.4), "utf-8"),
        (table("Radial runout, stand one\nangle,radial_cm,axial_cm", scale=0.1), "utf-8"),
        (table("Angle,Radial in mm,Axial in mm"), "utf-8"),
        (table("Radial and axial runout\nRadial dial no 4\n\nAXIAL,Position,RADIAL", "{2},{0},{1}"), "utf-8"),
        (table() + "\nSpan,0.03,0.01\n\nMeasured cold", "utf-8"),
        (table("point,radial,axial", "P{},{},{}") + "\nspan,0.03,0.01", "utf-8"),
        (table("radial_mm,axial_mm", "{1},{2}"), "utf-8"),
    ],
)
def test_every_spelling_gives_the_same_readings(tmp_path, text, encoding):
    assert_true_readings(*read(tmp_path, text, encoding)[:2])


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Stand 1"], [], ["angle_deg", "radial_mm", "axial_mm"], *ROWS]:
        book.active.append([None, *row])
    book.save(tmp_path / "dial.xlsx")
    assert_true_readings(*read_dials(tmp_path / "dial.xlsx")[:2])


def test_one_column_is_enough(tmp_path):
    radial, axial, warnings = read(tmp_path, table("axial_mm", "{2}").replace(".", ","))
    assert (radial, axial.readings_mm) == (None, [row[2] for row in ROWS])
    assert "evenly spaced" in warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table().replace("0.03", ""), "line 3: radial_mm is empty"),
        (table().replace("0.03", "1e99"), "line 3: radial_mm"),
        (table().replace("180", ""), "line 4: angle_deg is empty"),
        (table().replace("0.", "0,"), "decimal commas"),
        (table("angle,radial (0.01 mm),axial", scale=100), "divisions"),
        (table("angle,radial 1,radial 2"), "Keep one"),
        (table().replace("180", "20").replace("270", "40"), "round the race"),
        (table("a,b,c"), "angle_deg, radial_mm, axial_mm"),
    ],
)
def test_a_table_in_doubt_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
