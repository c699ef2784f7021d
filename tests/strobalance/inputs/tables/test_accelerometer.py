import random
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

from basics.errors import InputError
from strobalance.inputs.tables.accelerometer import read_recording
from strobalance.stand.vibration.signals import analyse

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


START = datetime(2026, 1, 1, 23, 59, 59, 900_000)
LOG_S = np.arange(200) / 500
LOG = np.round(5 * np.sin(np.arange(200)), 3)


def log(header, line):
    """200 samples that pass midnight."""
    lines = [header]
    for n, value in enumerate(LOG):
        at = START + timedelta(milliseconds=2 * n)
        ms = 1_767_311_999_900 + 2 * n
        fields = {"n": n, "t": n / 500, "a": value, "at": at, "ms": ms, "s": ms / 1000, "milli": at.microsecond // 1000}
        lines.append(line.format(**fields, days=46023.5 + n / 500 / 86400, boot=86_000_000 + 2 * n))
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("time,seconds_elapsed,accel", "{ms}000000,{t},{a}"),
        ("time,accel", "{ms}000000,{a}"),
        ("timestamp,accel", "{ms}000,{a}"),
        ("timestamp,accel", "{ms},{a}"),
        ("unix_time,accel", "{s:.3f},{a}"),
        ("accel,Timestamp [nanosec]", "{a},{boot}000000"),
        ("timestamp,accel", "{boot}000000,{a}"),
        ("epoch (ms),time (-07:00),elapsed (s),x-axis (g)", "{ms},{at:%Y-%m-%dT%H.%M.%S}.{milli:03},{t},{a}"),
        ("Time since start in ms,CH1", "{boot},{a}"),
        (
            "loggingTime(txt),accelerometerTimestamp_sinceReboot(s),accelerometerX(G)",
            "{at:%Y-%m-%d %H:%M:%S} +0100,{t},{a}",
        ),
        ("DateTime,accel", "{days:.12f},{a}"),
        ("Date,Time,accel", "{at:%m/%d/%Y},{at:%I:%M:%S.%f %p},{a}"),
        ("Datum;Uhrzeit;Beschleunigung", "{at:%d.%m.%Y};{at:%H:%M:%S,%f};{a}"),
        ("Дата і час;Прискорення", "{at:%d.%m.%Y %H:%M:%S.%f};{a}"),
        ("recorded_at,accel", "{at:%Y-%m-%dT%H:%M:%S.%f}+02:00,{a}"),
        ("UTC,value", "{at:%Y%m%dT%H%M%S.%f}Z,{a}"),
        ("clock,accel", "{at:%a %d %b %Y %H:%M:%S.%f} GMT,{a}"),
        ("time,gFx", "{at:%H:%M:%S}:{milli:03},{a}"),
        ("Chip Time(),ax(g)", "{at.year}-{at.month}-{at.day} {at.hour}:{at.minute}:{at.second}:{milli},{a}"),
        ("YYYY-MO-DD HH-MI-SS_SSS,accel", "{at:%Y-%m-%d %H-%M-%S}_{milli:03},{a}"),
        ("time,accel", "{at:%M:%S}.{milli:03},{a}"),
        ("time,t_ms,accel", "{at:%H:%M:%S},{boot},{a}"),
        ("# Time: 2026-01-01 12:00:00.5, Device: A1\n# Config: acc_range = 4 g, gain = 2\nt,a_x", "{t},{a}"),
        ("Date,2026-01-01\nTime,noon\nRate,500\nt,accel\n# time, acceleration", "{t},{a}"),
        ("Start time, acceleration range, operator\nTime (s),Acceleration", "{t},{a}"),
        ("% Logged at time of day 12:00\n% t accel", "{t} {a}"),
    ],
)
def test_what_apps_and_loggers_write(tmp_path, header, line):
    recording = read(tmp_path, log(header, line))
    assert recording.times_s - recording.times_s[0] == pytest.approx(LOG_S, abs=2e-6)
    assert recording.values == pytest.approx(LOG)


def test_a_date_is_not_taken_for_a_clock_of_whole_seconds(tmp_path):
    recording = read(tmp_path, log("Datum;Zeit;accel", "01.01.26;{at:%H:%M:%S};{a}"))
    assert np.ptp(recording.times_s) == 1


def test_remarks_above_a_header_with_no_times(tmp_path):
    text = log("# Time: 12:00:00.5, Device: A1\n# Config: acc_range = 4 g, rate = 500\ncount,a_x,a_y", "{n},{a},0")
    assert read(tmp_path, text, column="a_x", rate_hz=500).values == pytest.approx(LOG)
    with pytest.raises(InputError, match=r"line 3: no column holds times.*--rate-hz"):
        read(tmp_path, text, column="a_x")


@pytest.mark.parametrize("garbled", ["0.2,nan", "0.2,", "0.2,1.50.202,3", "\x7f?", "2,1.5", "0.002,1.5"])
def test_a_garbled_line_is_left_out_and_named(tmp_path, garbled):
    lines = log("t_s,accel", "{t},{a}").splitlines()
    lines[101] = garbled
    (tmp_path / "a.csv").write_text("\n".join(lines))
    recording, (warning,) = read_recording(tmp_path / "a.csv")
    assert recording.times_s == pytest.approx(np.delete(LOG_S, 100))
    assert "line 102" in warning


def test_a_last_line_cut_within_its_time(tmp_path):
    assert read(tmp_path, log("accel,millis", "{a},{boot}") + "1.5,860").values == pytest.approx(LOG)


def test_the_speed_is_that_of_the_running_machine(tmp_path):
    lines = [f"{t},{a},{4775 * (t > 0.3)}" for t, a in zip(LOG_S, LOG, strict=True)]
    assert read(tmp_path, "\n".join(["t_s,accel,rpm", *lines])).rpm == 4775
