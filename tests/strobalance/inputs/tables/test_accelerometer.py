import random

import numpy as np
import openpyxl
import pytest

from calib.errors import InputError
from strobalance.inputs.tables.accelerometer import read_recording
from strobalance.stand.signals import analyse

TIMES_S = np.arange(40) / 500
VALUES = np.round(1500.25 * np.sin(np.arange(40)), 2)
TACHO = (np.arange(40) % 6 == 0).astype(int)


def table(header="t_s,accel,tacho", line="{t:.3f},{a},{p}"):
    samples = enumerate(zip(TIMES_S, VALUES, TACHO, strict=True))
    return "\n".join([header, *(line.format(n=n, t=t, ms=2 * n, a=a, p=p) for n, (t, a, p) in samples)])


def read(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "a.csv").write_text(text, encoding=encoding)
    return read_recording(tmp_path / "a.csv", **options)[0]


def assert_true_samples(recording):
    assert recording.times_s - recording.times_s[0] == pytest.approx(TIMES_S, abs=1e-6)
    assert recording.values == pytest.approx(VALUES)
    assert list(recording.tacho) == list(TACHO)


@pytest.mark.parametrize(
    ("text", "encoding", "unit"),
    [
        (table(), "utf-8-sig", None),
        (table("Час, мс;Прискорення, м/с2;Тахо", "{ms};{a};{p}").replace(".", ","), "cp1251", "m/s²"),
        (table("Zeit [s]\tBeschleunigung [m/s²]\tImpuls", "{t}\t{a}\t{p}"), "utf-16", "m/s²"),
        (table("time,a,tacho\nms,g,V", "{ms},{a},{p}"), "utf-8", "g"),
        (table("time,a,tacho", "{ms} ms,{a} g,{p}"), "utf-8", "g"),
        (table("Vibration test\nTime,12:30\nRate,500\n\nindex,TACHO,Time,CH1", "{n},{p},{t},{a}"), "utf-8", None),
        (table("time_us,accel_counts,tacho", "{ms}000,{a},{p}"), "utf-8", "counts"),
        (table("timestamp,accel,tacho", "2024-03-01 12:00:0{t:.3f},{a},{p}"), "utf-8", None),
        (table("t,temperature,accel,tacho", "{t},21.5,{a},{p}"), "utf-8", None),
        (table(line='{t},"{a:,}",{p}'), "utf-8", None),
        (table() + "\nMean,3.5,0.2\nEnd of the log", "utf-8", None),
    ],
)
def test_every_spelling_gives_the_same_samples(tmp_path, text, encoding, unit):
    recording = read(tmp_path, text, encoding)
    assert_true_samples(recording)
    assert recording.unit == unit


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Stand 1"], ["t_s", "accel", "tacho"], *zip(TIMES_S, VALUES, TACHO, strict=True)]:
        book.active.append([None, *row])
    book.save(tmp_path / "a.xlsx")
    assert_true_samples(read_recording(tmp_path / "a.xlsx")[0])


def test_options_stand_in_for_columns(tmp_path):
    assert_true_samples(
        read(tmp_path, table("Vibration test\nacc_x,acc_y,tacho", "0,{a},{p}"), column="Y", rate_hz=500)
    )


@pytest.mark.parametrize("heading", ["rpm", "Speed (rpm)", "tacho_rpm"])
def test_a_column_of_speeds(tmp_path, heading):
    recording = read(tmp_path, table(f"t_s,accel,{heading}", "{t},{a},4775"))
    assert (recording.rpm, recording.tacho) == (4775, None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("t,x,y,z", "{t},{a},{a},{a}"), '"x", "y", "z". Name one with --column'),
        (table("time,accel", "{ms},{a}"), "has no unit"),
        (table("accel", "{a}"), "--rate-hz"),
        (table("t_s,tacho", "{t},{p}"), "no column holds a signal"),
        (table() + "\n0.08,,0", "line 42: accel is empty"),
        (table() + "\nNaN,NaN,NaN", "line 42"),
        (table() + "\n0.08,1e300,0", "line 42"),
        (table(line="{ms} ms,{a},{p}") + "\n0.08 s,1,0", "line 42"),
    ],
)
def test_a_table_in_doubt_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_damage_gives_a_message_or_finite_levels(tmp_path):
    rng, refused = random.Random(4), 0
    for _ in range(150):
        letters = list(table())
        for _ in range(rng.randint(1, 3)):
            start = rng.randrange(len(letters))
            letters[start : start + rng.choice([0, 1, 40])] = rng.choice([*',;.-"\n9e', "e-300", "e18", ""])
        try:
            analysis = analyse(read(tmp_path, "".join(letters)))
        except InputError:
            refused += 1
        else:
            assert np.isfinite([analysis.peak, analysis.rms, *analysis.amplitudes]).all()
    assert 0 < refused < 150
