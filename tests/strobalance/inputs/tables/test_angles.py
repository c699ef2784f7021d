import datetime
import io
import random
import zipfile

import openpyxl
import pytest

from basics.errors import InputError
from strobalance.inputs.tables.angles import MAX_BYTES, MAX_LINES, read_angles

HEADER = "run,alpha_deg,beta_deg\n"
ANGLES = [(318.5, 81), (45, 190.125)]


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(content, encoding="utf-8", balls=2):
        path = tmp_path / "angles.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return read_angles(path, balls)

    return read


def angles(table):
    return [row.angles_deg for row in table.rows]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (HEADER + "1,318.5,81\n2,45,190.125", "utf-8-sig"),
        ("Дослід 1, кут α\r\n;;\r\n№;α, °;β, °\r\n1;318,5°;81°\r\n;;\r\n2;45 °;190,125°\r\n;;\r\n", "utf-16"),
        ("Стенд\nПуск;Альфа, град;Бета, град\n1;318,5°;81\n2;45;190,125\n", "cp1251"),
        ("sep=;\nLauf;Winkel Alpha [Grad];Winkel Beta [Grad];Prüfer\n1;318,5;81;Jörg\n2;45º;190,125;\n", "cp1252"),
        ("RUN\tALPHA_DEG\tBETA_DEG\r1\t318.5\t81\r2\t45\t190.125\r", "utf-16-le"),
        ('"run","alpha (deg)","beta (deg)"\n"1","318,5","81"\n"2","45","190,125"\n', "utf-8"),
        ("beta, alpha\n81, 318.5\n190.125, 45\nMeasured on Monday", "utf-8"),
        ("run  ball1_deg  ball2_deg\n1    318.5      81\n2    45         190.125\n", "utf-8"),
        ("| run | α | β |\n| 1 | 318.5 | 81 |\n| 2 | 45 | 190.125 |\n", "utf-8"),
        (HEADER + ",deg,deg\n# warm\n1,318°30',81\n" + HEADER + "2,4.5e1,190°7'30\"\nChecked twice\n", "utf-8"),
        ('run,alpha,beta,note\n#1,318.5,81,"two\nlines"\n#2,45,190.125,\n', "utf-8"),
    ],
)
def test_tables_as_people_save_them(read, text, encoding):
    table = read(text, encoding)
    assert angles(table) == ANGLES
    assert table.warnings == ()


def test_a_workbook_with_notes_and_a_blank_form(read):
    header = ["Run", "α", "β"]
    runs = [["Stand 1"], [], [None, *header], [None, 1, 318.5, "81°"], [None, 2.0, 45, "190,125"]]
    table = read(workbook(Notes=[["alpha is the first ball"]], Form=[header], Runs=runs))
    assert angles(table) == ANGLES
    assert [(row.number, row.line) for row in table.rows] == [(1, 4), (2, 5)]


def test_more_balls_and_negative_angles(read):
    assert angles(read("ball3_deg;ball1_deg;ball2_deg\n−30;-0,5;+7", balls=3)) == [(-0.5, 7, -30)]


def test_a_run_without_angles_keeps_its_place(read):
    assert angles(read(HEADER + "1,10,100\n2,,\n3,20,110\n4")) == [(10, 100), (), (20, 110), ()]


@pytest.mark.parametrize("label", ["Mean", "Середнє", "Mittelwert:", "#3", "# 3"])
def test_totals_and_struck_out_rows_are_no_runs(read, label):
    table = read(f"{HEADER}1,318.5,81\n2,45,190.125\n{label},181.75,135")
    assert angles(table) == ANGLES
    assert "line 4" in table.warnings[0]


def test_rows_follow_their_run_numbers(read):
    table = read(HEADER + "10,45,190.125\n9,318.5,81")
    assert angles(table) == ANGLES
    assert "order" in table.warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + "1,10,100\n\n2,,100", "line 4: alpha_deg is empty"),
        (HEADER + "1,10", "line 2: beta_deg is empty"),
        *((f"{HEADER}1,10,{cell}", "line 2: beta_deg .* not an angle") for cell in ("nan", "1e999", "1_0", "1²", "4O")),
        (HEADER + "1,3185,81", "line 2: .* two turns"),
        (HEADER + "1,318,5,81,0", "line 2: .* decimal commas"),
        (HEADER + "1,10,100\n,15,105", "line 3: run is empty"),
        ('run,alpha,beta,note\n1,10,100,"oily\n2,20,110,\n', "line 2: .* quotation mark"),
        ("run,alpha,beta,gamma\n1,0,120,240", "the rig has 2 balls"),
        ("run,alpha,beta,alpha,beta\n1,0,120,5,125", "the rig has 2 balls"),
        ("1,10,100\n2,20,110", "no line names the columns"),
        (HEADER, "no rows below"),
        ("", "empty"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "old Excel"),
        (workbook(A=[["alpha", "beta"], [1, 99]])[:2000], "damaged"),
        (workbook(A=[["alpha", "beta"], [datetime.date(2024, 5, 12), 99]]), 'sheet "A", line 2: alpha is "2024-05-12'),
        (workbook(A=[["alpha", "beta"], [True, 99]]), "not an angle"),
        (workbook(A=[["run", "alpha", "beta"], [1, "=1+1", "=99+1"]]), "formulas"),
        (workbook(A=[["alpha", "beta"], [1, 99]], B=[["alpha", "beta"], [2, 98]]), 'sheets "A" and "B"'),
        (HEADER + "1,10,100\n" * MAX_LINES, "limit of 10,000 lines"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "binary",
)
def test_what_is_in_doubt_is_refused_with_its_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_sizes_beyond_the_limits_are_refused_unread(read):
    with pytest.raises(InputError, match="limit of 10,000 kB"):
        read(bytes(MAX_BYTES + 1))
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(4 * MAX_BYTES + 1))
    with pytest.raises(InputError, match="unpacks to more than"):
        read(data.getvalue())


def test_fuzzed_tables_give_finite_angles_or_a_message(read):
    chance, outcomes = random.Random(2), set()
    pieces = [*(bytes([byte]) for byte in b",;\t\n\r\"'#-.e9 \0\xff"), b"nan", b"1e400", b"9" * 400, "°²½".encode()]
    texts = [(HEADER + "1,318.5,81\n2,45,190\n").encode(), "№;α;β\n1;318,5°;81\n2;45;190\n".encode()]
    for sample in texts * 300 + [workbook(A=[["alpha", "beta"], [1, 99]])] * 40:
        data = bytearray(sample)
        for _ in range(chance.randint(1, 4)):
            start = chance.randrange(len(data))
            data[start : start + chance.randrange(3)] = chance.choice(pieces)
        try:
            assert all(len(row) in (0, 2) and all(abs(a) <= 720 for a in row) for row in angles(read(bytes(data))))
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
